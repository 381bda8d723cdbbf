"""From a manager's data to an answer, or to a refusal with its reason. The dashboards only show what is made here."""
