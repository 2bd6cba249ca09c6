"""Drawing. Each public function draws on the axes that it is given."""
