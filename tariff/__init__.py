"""The market rules, one clause a module. Pure: no ledger, no clock. Sections are Attachment H's."""
