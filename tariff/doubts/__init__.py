"""Where the record contradicts itself or has a gap. Each check is a small rule, and none changes a status."""
