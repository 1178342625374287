const docs = document.getElementById("docs");
// With no validator, the page calls no other site.
SwaggerUIBundle({ domNode: docs, url: docs.dataset.schema, deepLinking: true, validatorUrl: null });
