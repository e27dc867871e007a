"""The timetable, and the function that does whatever is due."""
