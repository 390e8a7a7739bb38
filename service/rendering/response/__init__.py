"""The response to an inquiry about one PTID. It presents the figures of the audit and the site reports."""
