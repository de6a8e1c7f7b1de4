"use strict";

{
  const domNode = document.getElementById("api-reference");
  // Left on, the validator would send the schema's address to an outside host.
  SwaggerUIBundle({ domNode, url: domNode.dataset.schema, validatorUrl: null, deepLinking: true });
}
