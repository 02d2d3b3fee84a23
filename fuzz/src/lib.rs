//! What the fuzz targets share. `docs/security.md` describes them.

#[path = "../../tests/common"]
pub mod common {
    pub mod agreement;
    pub mod cases;
    pub mod choices;
}
mod grammars;
pub mod inputs;
pub mod scene;

use quintet::Dialect;

pub use self::grammars::grammar;
use self::scene::Scene;

/// Checks, compiles and renders any bytes as a template.
pub fn parse(dialect: Dialect, input: &[u8]) {
    let Scene { source, world } = Scene::read(dialect, input);
    world.forms_agree(source);
    let report = world.compiler().check("t", source);
    for error in report.errors() {
        assert!(error.to_string().starts_with("error"));
    }
    for warning in report.warnings() {
        assert!(warning.to_string().starts_with("warning"));
    }
}
