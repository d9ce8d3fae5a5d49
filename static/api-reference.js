const reference = document.getElementById("reference");
// With no validatorUrl, nothing is sent outside.
SwaggerUIBundle({ domNode: reference, url: reference.dataset.schema, validatorUrl: null, defaultModelsExpandDepth: 0 });
