"""These pure rules decide which trades stand, and how far each seller still counts."""
