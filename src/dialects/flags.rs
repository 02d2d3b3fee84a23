//! The flags that only one dialect has, gathered for the commands.

use clap::Args;

use crate::base::command::Done;
use crate::base::dialect::Dialect;
use crate::base::limits::Limits;
use crate::engine::session::{Conversation, Session};
use crate::host::Host;

/// One dialect's flags. Each dialect's folder has such a type, named `Flags`.
pub trait Flags: Args {
    /// Those that only `quintet repl` takes.
    type Repl: Args;

    fn apply(&self, host: Host, limits: Limits) -> Done<Host>;

    /// Refuses a flag that it would be dangerous to ignore for templates of these dialects.
    fn check_for(&self, _dialects: &[Dialect]) -> Done {
        Ok(())
    }

    /// What answers the lines of a REPL. By default each line is a template.
    fn conversation<'s>(
        &self,
        _flags: &Self::Repl,
        session: &'s Session,
    ) -> Done<Box<dyn Conversation + 's>> {
        Ok(Box::new(session))
    }
}

#[derive(Args)]
#[group(skip)]
pub struct NoFlags;

impl Flags for NoFlags {
    type Repl = Self;

    fn apply(&self, host: Host, _: Limits) -> Done<Host> {
        Ok(host)
    }
}

macro_rules! gather {
    ($($(#[$doc:meta])* $variant:ident $folder:ident,)*) => {
        #[derive(Args)]
        pub struct DialectFlags {$(
            #[command(flatten)]
            $folder: super::$folder::Flags,
        )*}

        #[derive(Args)]
        pub struct ReplFlags {$(
            #[command(flatten)]
            $folder: <super::$folder::Flags as Flags>::Repl,
        )*}

        impl DialectFlags {
            pub fn apply(&self, host: Host, limits: Limits) -> Done<Host> {
                $(let host = self.$folder.apply(host, limits)?;)*
                Ok(host)
            }

            pub fn check_for(&self, dialects: &[Dialect]) -> Done {
                $(self.$folder.check_for(dialects)?;)*
                Ok(())
            }

            pub fn conversation<'s>(
                &self,
                flags: &ReplFlags,
                session: &'s Session,
            ) -> Done<Box<dyn Conversation + 's>> {
                match session.dialect {
                    $(Dialect::$variant => self.$folder.conversation(&flags.$folder, session),)*
                }
            }
        }
    };
}

with_dialects!(gather);
