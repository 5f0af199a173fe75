"""Getting a plan computed: the schedule of tasks, and the workers that do them."""
