"""Treaty terms, and how they split a loss."""
