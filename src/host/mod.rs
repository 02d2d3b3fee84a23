//! What a template can reach of the world, whatever its dialect. A dialect that needs more adds
//! methods to [`Host`] from its own folder.

#[cfg(feature = "xapian")]
mod changing;
mod loader;
mod root;

use std::fmt;
use std::ops::{Bound, RangeBounds};
use std::path::Path;
use std::sync::Arc;

use quintet_vm::builtin::Arity;
use quintet_vm::host::{UserBody, UserFunction};
use quintet_vm::text::date::Zone;

#[cfg(feature = "xapian")]
pub(crate) use self::changing::{Directory, Stamp, Stamps, are_unchanged};
pub(crate) use self::loader::InMemory;
use self::root::Root;
pub(crate) use self::root::as_path;
use crate::base::error::{Error, ErrorKind, Result};

/// Everything outside a render that a template can reach. A new host offers only the system's
/// clock and random numbers. A clone shares its root, functions and databases.
///
/// ```
/// use quintet::{Compiler, Dialect, Host};
///
/// let host = Host::new().param("q", "otters").env("LANG", "en").now(86_400);
/// let source = "$cgi{q} $env{LANG} $date{$now,%F}";
/// let template = Compiler::new(Dialect::Omega).host(host).compile("t", source)?;
/// assert_eq!(template.render(&())?, b"otters en 1970-01-02");
/// # Ok::<(), quintet::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Host(pub(crate) quintet_vm::host::Host);

impl Host {
    /// A host with no files, parameters, environment or functions.
    pub fn new() -> Self {
        Self::default()
    }

    /// Lets templates read the files under `directory`. No path or symlink leads out of it.
    pub fn root(mut self, directory: impl AsRef<Path>) -> Result<Self> {
        let directory = directory.as_ref();
        let failed = |error| {
            Error::io(format_args!("cannot open the root {}", directory.display()), error)
                .of_file(directory.display())
        };
        self.0.files = Some(Arc::new(Root::open(directory).map_err(failed)?));
        Ok(self)
    }

    /// Adds a request parameter, already decoded. A name may repeat.
    #[must_use]
    pub fn param(mut self, name: impl AsRef<[u8]>, value: impl AsRef<[u8]>) -> Self {
        self.0.params.push((name.as_ref().into(), value.as_ref().into()));
        self
    }

    /// Sets an environment variable. Templates never see the process's own.
    #[must_use]
    pub fn env(mut self, name: impl AsRef<[u8]>, value: impl AsRef<[u8]>) -> Self {
        self.0.env.push((name.as_ref().into(), value.as_ref().into()));
        self
    }

    /// Stops the clock at a Unix time.
    #[must_use]
    pub fn now(mut self, seconds: i64) -> Self {
        self.0.now = Some(seconds);
        self
    }

    /// Sets the zone in which times are printed, and in which those that name no zone are read. It
    /// is UTC otherwise. The name is one of the IANA database's, which the system must have.
    ///
    /// ```
    /// use quintet::{Compiler, Dialect, Host};
    ///
    /// let compiler = Compiler::new(Dialect::Omega).host(Host::new().timezone("Asia/Tokyo")?);
    /// let template = compiler.compile("t", "$date{2024-03-05T20:00:00Z,%F %R %Z}")?;
    /// assert_eq!(template.render(&())?, b"2024-03-06 05:00 JST");
    /// # Ok::<(), quintet::Error>(())
    /// ```
    pub fn timezone(mut self, name: &str) -> Result<Self> {
        self.0.timezone = Zone::named(name).map_err(|why| Error::new(ErrorKind::Data, why))?;
        Ok(self)
    }

    /// Makes reading a missing field an error. A field that is null is not missing. It takes effect
    /// as a template is compiled or taken from a bundle, so other templates pay nothing for it.
    ///
    /// ```
    /// use quintet::{Compiler, Dialect, Host};
    ///
    /// let compiler = Compiler::new(Dialect::Omega).host(Host::new().strict(true));
    /// let error = compiler.compile("t", "$field{titel}")?.render(&serde_json::json!({"title": "x"}));
    /// assert_eq!(error.unwrap_err().message(), "the record has no field `titel`");
    /// # Ok::<(), quintet::Error>(())
    /// ```
    #[must_use]
    pub fn strict(mut self, strict: bool) -> Self {
        self.0.is_strict = strict;
        self
    }

    /// Makes the random numbers repeatable.
    #[must_use]
    pub fn seed(mut self, seed: u64) -> Self {
        self.0.seed = Some(seed);
        self
    }

    /// Defines a function that templates call like one of their dialect's own. It gets its
    /// arguments as text and appends its result, or says why the render must fail. A panic in it
    /// fails the render too. The limits count its result, but cannot stop it while it runs.
    ///
    /// ```
    /// use quintet::{Compiler, Dialect, Host};
    ///
    /// let host = Host::new().function("backwards", 1..=1, |arguments, result| {
    ///     result.extend(arguments[0].iter().rev());
    ///     Ok(())
    /// });
    /// let template = Compiler::new(Dialect::Omega).host(host).compile("t", "$backwards{stressed}")?;
    /// assert_eq!(template.render(&())?, b"desserts");
    /// # Ok::<(), quintet::Error>(())
    /// ```
    #[must_use]
    pub fn function(
        mut self,
        name: &str,
        arguments: impl RangeBounds<usize>,
        body: impl Fn(&[&[u8]], &mut Vec<u8>) -> Result<(), String> + Send + Sync + 'static,
    ) -> Self {
        let least = match arguments.start_bound() {
            Bound::Included(&least) => least,
            Bound::Excluded(&below) => below.saturating_add(1),
            Bound::Unbounded => 0,
        };
        let most = match arguments.end_bound() {
            Bound::Included(&most) => most,
            Bound::Excluded(&above) => above.saturating_sub(1),
            Bound::Unbounded => Arity::ANY,
        };
        let function = UserFunction {
            arity: Arity::new(least, most),
            is_pure: false,
            body: UserBody::Text(Arc::new(body)),
        };
        self.0.functions.insert(name.into(), function);
        self
    }
}

/// Shows nothing of the parameters and the environment, which may hold secrets.
impl fmt::Debug for Host {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Host").finish_non_exhaustive()
    }
}
