"""The one error that a study reports."""


class StudyError(Exception):
    """A step that could not be done. Its message says where, why, and what to do."""
