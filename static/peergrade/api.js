const fitToPage = ({ React }) => ({
  components: {
    // Swagger UI's own layout brings a second <main> and a second title.
    PageLayout: ({ getComponent }) =>
      React.createElement(
        "div",
        { className: "swagger-ui" },
        ...["SvgAssets", "errors", "AuthorizeBtnContainer", "operations"].map((name) =>
          React.createElement(getComponent(name, true)),
        ),
      ),
    // A link inside each operation's button is out of a screen reader's reach. Opening one sets the address anyway.
    DeepLink: ({ text }) => text,
  },
});

const reference = document.getElementById("reference");
SwaggerUIBundle({
  domNode: reference,
  url: reference.dataset.schema,
  deepLinking: true,
  // Its colours have too little contrast.
  syntaxHighlight: false,
  layout: "PageLayout",
  plugins: [fitToPage],
  // Otherwise it may send the schema's address to another site.
  validatorUrl: null,
});
