//! Compiling a template, choosing what runs it, and rendering it.

mod compiler;
mod profile;
mod records;
mod renderer;
#[cfg(feature = "cli")]
pub mod session;
mod template;
mod tier;

pub use self::compiler::Compiler;
pub use self::profile::Profile;
pub use self::renderer::Renderer;
pub use self::template::Template;
