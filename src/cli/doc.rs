//! `quintet doc`, `quintet completions` and `quintet man`.

use std::io::{self, Write};
use std::path::PathBuf;

use clap::{Args, Command, ValueEnum};
use clap_complete::Shell;
use clap_mangen::Man;

use crate::base::command::{Done, Failure};
use crate::base::dialect::Dialect;
use crate::base::error::Error;
use crate::base::reference::Builtin;
use crate::cli::flags::dialect_parser;
use crate::cli::output;

#[derive(Args)]
pub struct Doc {
    /// The language [default: all five]
    #[arg(value_parser = dialect_parser(), ignore_case = true)]
    dialect: Option<Dialect>,
    /// One builtin, with or without its sigil
    name: Option<String>,
    /// How to lay it out
    ///
    /// Example: quintet doc omega --format markdown
    #[arg(long, default_value = "text")]
    format: Format,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Text,
    Markdown,
}

impl Doc {
    pub fn run(self) -> Done {
        let dialects = self.dialect.as_ref().map_or(Dialect::ALL, std::slice::from_ref);
        let mut pages = Vec::new();
        for &dialect in dialects {
            let builtins = match &self.name {
                Some(name) => vec![find(dialect, name)?],
                None => dialect.builtins(),
            };
            pages.push(match (self.format, &self.name) {
                (Format::Text, Some(_)) => text(&builtins),
                (Format::Text, None) => format!("{}\n\n{}", title(dialect), text(&builtins)),
                (Format::Markdown, Some(_)) => table(&builtins),
                (Format::Markdown, None) => introduction(dialect) + &table(&builtins),
            });
        }
        output::write(None, pages.join("\n").as_bytes())
    }
}

fn find(dialect: Dialect, name: &str) -> Done<Builtin> {
    let (builtins, bare) = (dialect.builtins(), without_sigil(name));
    let exact = builtins.iter().find(|builtin| builtin.name() == name);
    let found = exact.or_else(|| builtins.iter().find(|it| without_sigil(it.name()) == bare));
    found.copied().ok_or_else(|| {
        let nearest =
            quintet_compiler::nearest(bare, builtins.iter().map(|it| without_sigil(it.name())));
        let hint = match nearest {
            Some(nearest) => format!("did you mean `{nearest}`?"),
            None => format!("`quintet doc {dialect}` lists them"),
        };
        Failure::Usage(format!("{dialect} has no builtin `{name}`; {hint}"))
    })
}

fn without_sigil(name: &str) -> &str {
    name.trim_start_matches(['$', '%', '_', '@'])
}

fn title(dialect: Dialect) -> String {
    format!("The builtins of {dialect}")
}

fn count(builtin: &Builtin) -> String {
    match builtin.arguments() {
        (least, None) => format!("{least} or more"),
        (least, Some(most)) if least == most => least.to_string(),
        (least, Some(most)) => format!("{least} to {most}"),
    }
}

fn text(builtins: &[Builtin]) -> String {
    let entry = |builtin: &Builtin| {
        let noun = if builtin.arguments() == (1, Some(1)) { "argument" } else { "arguments" };
        let (template, output) = builtin.example();
        format!(
            "{}  ({} {noun})\n    {}\n    Example: {template}\n    Prints:  {output}\n",
            builtin.usage(),
            count(builtin),
            builtin.summary()
        )
    };
    builtins.iter().map(entry).collect()
}

fn introduction(dialect: Dialect) -> String {
    format!(
        "# {}\n\n`quintet doc {dialect} --format markdown` makes this page from the builtins' \
         declarations.\n[The dialect's page](../dialects/{dialect}.md) describes the language, and\n\
         [the examples' setting](README.md) has the data that they read.\n\n",
        title(dialect)
    )
}

fn table(builtins: &[Builtin]) -> String {
    let row = |builtin: &Builtin| {
        let (template, output) = builtin.example();
        let summary = builtin.summary().into();
        let cells = [code(&builtin.usage()), count(builtin), summary, code(template), code(output)];
        format!("| {} |\n", cells.map(|cell| cell.replace('|', "\\|")).join(" | "))
    };
    let rows: String = builtins.iter().map(row).collect();
    format!("| call | arguments | meaning | example | prints |\n|---|---|---|---|---|\n{rows}")
}

/// A span of code in Markdown, which may hold single backticks.
fn code(text: &str) -> String {
    if text.contains('`') { format!("`` {text} ``") } else { format!("`{text}`") }
}

#[derive(Args)]
pub struct Completions {
    /// The shell that will load the script
    shell: Shell,
}

impl Completions {
    pub fn run(self, mut command: Command) -> Done {
        let (name, mut script) = (command.get_name().to_owned(), Vec::new());
        clap_complete::generate(self.shell, &mut command, name, &mut script);
        output::write(None, &script)
    }
}

#[derive(Args)]
pub struct ManPage {
    /// Write quintet.1 and a page for each command into this directory
    ///
    /// Example: quintet man --output-dir /usr/local/share/man/man1
    #[arg(long, value_name = "DIR")]
    output_dir: Option<PathBuf>,
}

impl ManPage {
    pub fn run(self, command: Command) -> Done {
        let command = command.disable_help_subcommand(true);
        if let Some(directory) = self.output_dir {
            let written = std::fs::create_dir_all(&directory)
                .and_then(|()| clap_mangen::generate_to(command, &directory));
            return Ok(written.map_err(|error| Error::unwritable(directory.display(), error))?);
        }
        let mut page = Vec::new();
        one_page(command, &mut page).map_err(|error| Error::io("cannot make the page", error))?;
        output::write(None, &page)
    }
}

/// The main page, with a section for each command where it would refer to pages of their own.
fn one_page(mut command: Command, page: &mut Vec<u8>) -> io::Result<()> {
    command.build();
    let main = Man::new(command.clone());
    main.render_title(page)?;
    main.render_name_section(page)?;
    main.render_synopsis_section(page)?;
    main.render_description_section(page)?;
    main.render_options_section(page)?;
    for command in command.get_subcommands() {
        let (man, mut sections) = (Man::new(command.clone()), Vec::new());
        man.render_synopsis_section(&mut sections)?;
        man.render_description_section(&mut sections)?;
        man.render_options_section(&mut sections)?;
        writeln!(page, ".SH \"QUINTET {}\"", command.get_name().to_uppercase())?;
        write!(page, "{}", String::from_utf8_lossy(&sections).replace("\n.SH ", "\n.SS "))?;
    }
    main.render_extra_section(page)
}
