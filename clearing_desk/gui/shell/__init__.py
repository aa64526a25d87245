"""The window around the panels: menus, the rail, the bars, Why and the tour."""
