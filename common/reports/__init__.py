"""Reports that go through the whole book. A small book's are worked out on request; a large one's by a worker."""
