"""What the models share: the request, the sites to weigh, the plan and its check."""
