//! What a message calls a setting. Messages are written once, with the command's flags, and reworded
//! for a program that uses the library.

use std::sync::OnceLock;

/// Who reads the messages. A process has one front end, which says so before it starts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Vocabulary {
    /// The command's flags.
    Flags,
    /// The library's types and methods.
    Rust,
    /// The Python package's keywords.
    Python,
}

static CHOSEN: OnceLock<Vocabulary> = OnceLock::new();
/// The command's choice wins, because the Python package runs the command too.
static IS_COMMAND: OnceLock<()> = OnceLock::new();

/// Each flag as messages spell it, with its Rust and its Python name. Longer spellings come first.
const SETTINGS: &[[&str; 3]] = &[
    ["--allow-net", "Host::allow_net", "the command's --allow-net"],
    ["--columns", "Input::columns", "columns="],
    ["--command NAME=PROGRAM", "Host::commands", "commands="],
    ["--comment", "Input::comment", "comment="],
    ["--decimal-comma", "Input::decimal_comma", "decimal_comma="],
    ["--delimiter", "Input::delimiter", "delimiter="],
    ["--encoding", "Input::encoding", "encoding="],
    ["--escape xml", "Host::escape_xml", "escape_xml=True"],
    ["--field", "Template::with_fields", "fields="],
    ["--header-row", "Input::header_row", "header_row="],
    ["--ini", "Host::ini_files", "ini="],
    ["--input-format", "Input::format", "input_format="],
    ["--learndb FILE", "Host::learndb", "learndb="],
    ["--max-depth", "Limits::depth", "limits[\"depth\"]"],
    ["--max-errors", "Batch::max_errors", "max_errors="],
    ["--max-memory", "Limits::memory", "limits[\"memory\"]"],
    ["--max-nesting", "Limits::nesting", "limits[\"nesting\"]"],
    ["--max-output", "Limits::output", "limits[\"output\"]"],
    ["--max-record", "Limits::record", "limits[\"record\"]"],
    ["--max-source", "Limits::source", "limits[\"source\"]"],
    ["--max-steps", "Limits::steps", "limits[\"steps\"]"],
    ["--max-wait", "Host::max_wait", "max_wait="],
    ["--quoting", "Input::quoting", "quoting="],
    ["--root", "Host::root", "root="],
    ["--select", "Input::select", "select="],
    ["--sheet", "Input::sheet", "sheet="],
    ["--strict", "Host::strict", "strict="],
    ["--text-cells", "Input::text_cells", "text_cells="],
    ["--timezone", "Host::timezone", "timezone="],
    ["--userdb FILE", "Host::userdb", "userdb="],
];

impl Vocabulary {
    /// Makes this the vocabulary of the process's messages.
    pub fn choose(self) {
        match self {
            Self::Flags => _ = IS_COMMAND.set(()),
            _ => _ = CHOSEN.set(self),
        }
    }

    fn current() -> Self {
        IS_COMMAND.get().map(|()| Self::Flags).or(CHOSEN.get().copied()).unwrap_or(Self::Rust)
    }

    fn reword(self, message: String) -> String {
        if self == Self::Flags || !message.contains("--") {
            return message;
        }
        let (mut reworded, mut rest) = (String::new(), message.as_str());
        while let Some(start) = rest.find("--") {
            let (before, flag) = rest.split_at(start);
            let goes_on =
                |after: &str| after.starts_with(|it: char| it == '-' || it.is_alphanumeric());
            let known = SETTINGS
                .iter()
                .find(|[it, ..]| flag.strip_prefix(it).is_some_and(|it| !goes_on(it)));
            let [old, rust, python] = *known.unwrap_or(&["--"; 3]);
            reworded.extend([before, if self == Self::Rust { rust } else { python }]);
            rest = &flag[old.len()..];
        }
        reworded + rest
    }
}

/// A message as this process's user should read it.
pub(crate) fn reworded(message: String) -> String {
    Vocabulary::current().reword(message)
}

#[cfg(test)]
mod tests {
    use super::Vocabulary::*;

    #[test]
    fn only_whole_flags_are_reworded() {
        let message = "give --root, not --rootless or a--b; --max-steps sets it";
        let [flags, rust, python] = [Flags, Rust, Python].map(|it| it.reword(message.into()));
        assert_eq!(flags, message);
        assert_eq!(rust, "give Host::root, not --rootless or a--b; Limits::steps sets it");
        assert_eq!(python, "give root=, not --rootless or a--b; limits[\"steps\"] sets it");
    }
}
