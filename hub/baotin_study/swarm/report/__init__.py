"""The study of a swarm for people: its findings in words, its charts and the printed report."""
