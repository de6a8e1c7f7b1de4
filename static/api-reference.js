"use strict";

{
  const domNode = document.getElementById("api-reference");
  // Left on, the validator would send the schema's address to an outside host.
  // Deep links stay off, since they put a link inside each button and confuse screen readers.
  SwaggerUIBundle({ domNode, url: domNode.dataset.schema, validatorUrl: null });
}
