"""Methods: the table of our own, the forms in which users name theirs, and the one way to call any."""
