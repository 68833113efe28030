"""What any problem needs: fields, instances, plans, results, tolerances and errors."""
