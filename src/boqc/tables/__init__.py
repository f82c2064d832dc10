"""Tables, and the three questions that Alice can put to one: a search, a private lookup and an intersection."""
