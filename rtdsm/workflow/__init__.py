"""The workflow's side: workspaces, the plan of jobs, and the jobs."""
