apply = form_procedure = None
