"""The top floor: the method table, studies, reports, validation and the command line."""
