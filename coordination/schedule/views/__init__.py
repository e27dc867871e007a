"""The pages of calculations, explanations, reassessments and the timetable."""
