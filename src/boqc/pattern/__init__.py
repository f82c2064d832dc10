"""The shared vocabulary: graphs, flows, schedules, angles and the program file."""
