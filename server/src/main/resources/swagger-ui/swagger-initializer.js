window.onload = () => {
  const base = location.pathname.replace(/(\/webjars)?\/swagger-ui\/index\.html$/, "");
  window.ui = SwaggerUIBundle({
    configUrl: `${base}/v3/api-docs/swagger-config`,
    dom_id: "#swagger-ui",
    deepLinking: true,
    presets: [SwaggerUIBundle.presets.apis, SwaggerUIStandalonePreset],
    layout: "StandaloneLayout",
  });
};
