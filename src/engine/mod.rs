//! Compiling a template, choosing what runs it, and rendering it.

mod compiler;
mod functions;
mod globals;
mod profile;
mod records;
mod renderer;
#[cfg(feature = "cli")]
pub mod session;
mod template;
mod tier;

pub use self::compiler::Compiler;
pub use self::functions::{Function, FunctionError};
pub use self::profile::Profile;
pub use self::renderer::Renderer;
pub use self::template::Template;
