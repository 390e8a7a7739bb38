"""The checks that span SCRs, PTIDs or months, and which findings a verdict rests on."""
