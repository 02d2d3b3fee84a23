//! The `quintet` command. It is in the library so that the Python package can run it too, but is
//! no part of the stable API.

mod batch;
mod check;
mod compile;
mod doc;
mod flags;
mod inputs;
mod output;
mod profile;
mod progress;
mod render;
mod repl;
mod serve;

use std::ffi::OsString;

use clap::{CommandFactory, Parser, Subcommand};

use crate::base::command::Failure;
use crate::base::vocabulary::Vocabulary;

const AFTER_HELP: &str = "\
Examples:
  quintet render -d omega -e 'Hello $html{$cgi{name}}' --param name=Ann
  quintet batch row.omega hits.csv -o rows.html
  quintet check templates/

Exit codes: 0 done, 1 template, data or I/O error, 2 usage error, 3 limit reached.";

/// A fast, bounded template engine for OmegaScript, SigMath, Thalassa macros, SLICCWARE display
/// templates and Sequell expansion.
#[derive(Parser)]
#[command(name = "quintet", version, max_term_width = 100)]
#[command(after_help = AFTER_HELP)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Render a template once
    Render(render::Render),
    /// Render a template once for each record, in input order
    Batch(Box<batch::Batch>),
    /// Render line after line, from a terminal or a pipe
    Repl(repl::Repl),
    /// Serve an Omega site over HTTP
    Serve(serve::Serve),
    /// List the mistakes and risks in templates, without rendering them
    Check(check::Check),
    /// Compile templates into a bundle, which other commands take in a template's place
    Compile(compile::Compile),
    /// Show what each line of a template costs
    Profile(profile::Profile),
    /// Print a template's bytecode
    Disasm(render::Disasm),
    /// Print the reference of a dialect's builtins
    Doc(doc::Doc),
    /// Print a shell's completion script
    Completions(doc::Completions),
    /// Print the man page
    Man(doc::ManPage),
}

/// Runs a command line, which starts with the program's name, and gives the exit code.
pub fn run(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    Vocabulary::Flags.choose();
    let done = match Cli::parse_from(arguments).command {
        Command::Render(render) => render.run(),
        Command::Batch(batch) => batch.run(),
        Command::Repl(repl) => repl.run(),
        Command::Serve(serve) => serve.run(),
        Command::Compile(compile) => compile.run(),
        Command::Profile(profile) => profile.run(),
        Command::Check(check) => check.run(),
        Command::Disasm(disasm) => disasm.run(),
        Command::Doc(doc) => doc.run(),
        Command::Completions(completions) => completions.run(Cli::command()),
        Command::Man(page) => page.run(Cli::command()),
    };
    done.map_or_else(Failure::report, |()| 0)
}
