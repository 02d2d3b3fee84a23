//! SigMath's setting.

use quintet_compiler::settings::EscapeXml;

use crate::host::Host;

impl Host {
    /// Makes SigMath escape the value of each block for XML. It takes effect as a template is
    /// compiled.
    ///
    /// ```
    /// use quintet::{Compiler, Dialect, Host};
    ///
    /// let compiler = Compiler::new(Dialect::SigMath).host(Host::new().escape_xml(true));
    /// let template = compiler.compile("signature", "<line>{{ uc($title) }}</line>")?;
    /// let line = template.render(&serde_json::json!({"title": "r&d"}))?;
    /// assert_eq!(line, b"<line>R&amp;D</line>");
    /// # Ok::<(), quintet::Error>(())
    /// ```
    #[must_use]
    pub fn escape_xml(mut self, escape: bool) -> Self {
        self.0.provide(EscapeXml(escape));
        self
    }
}
