// Hand a chosen link back to the LMS without another click.
document.querySelector("form[data-send-now]")?.submit();

// Tell the LMS that registration is over, so that it closes its dialogue.
document.querySelector("[data-close-registration]")?.addEventListener("click", () => {
  (window.opener ?? window.parent).postMessage({ subject: "org.imsglobal.lti.close" }, "*");
});
