"""This package holds the offline work: scenario folders, replay, studies and reports."""
