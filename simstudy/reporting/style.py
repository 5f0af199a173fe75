"""What the figures share with the page's plots, which do without matplotlib."""

INKS = ("#006CC2", "#B61A51", "#2E7D32", "#E08A00", "#6A3D9A", "#555555")
