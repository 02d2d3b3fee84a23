//! Snippets and options by a name that is computed during the render. A program that needs them
//! so carries them as constants, and runs without its ini files.

use crate::builtin::{Nothing, Rest};
use crate::cost;
use crate::text::blank::trim;
use crate::{ArenaType, Cx, Outcome, Value, builtins};

/// Two tables of rows, sorted by all but the last column.
struct Tables<'a> {
    /// A name, and a function that takes the positionals as one list.
    snippets: &'a [[Value<'a>; 2]],
    /// A section, a name and a value.
    options: &'a [[Value<'a>; 3]],
}

impl ArenaType for Tables<'static> {
    type In<'a> = Tables<'a>;
}

builtins!(
    /// Expands the snippet `name` of the `[html]` section, with `arguments` as `%0%`, `%1%`….
    #[builtin(HTML, "html", Effect, flow = Chooses(name) + CallsMacro, refuses = Nothing,
        needs = Snippets, probe = NamesSnippet(name), example = "%[html:bold:tea]" => "<b>tea</b>")]
    fn html<'a>(cx: &mut Cx<'a>, name: &'a [u8], arguments: Rest<'_, 'a>) -> Outcome<()> {
        let rows = cx.existing_state::<Tables>().map_or(&[][..], |tables| tables.snippets);
        let Some(snippet) = find(cx, rows, &[trim(name)])?.as_function() else { return Ok(()) };
        let positionals = Value::list(cx.copy(arguments)?);
        cx.call_and_show(snippet, &[positionals])
    }

    /// The parameter `name` of the section `[options section]`, unexpanded. It fails if there is none.
    #[builtin(OPT, "opt", Reads, flow = Clean, refuses = Values, needs = Options,
        probe = NamesOption(section, name), example = "%[opt:shop:colour]" => "green")]
    fn opt<'a>(cx: &mut Cx<'a>, section: &'a [u8], name: &'a [u8]) -> Outcome<Value<'a>> {
        let rows = cx.existing_state::<Tables>().map_or(&[][..], |tables| tables.options);
        find(cx, rows, &[trim(section), trim(name)])
    }

    /// Gives the render its tables, each as a list of one row after another.
    #[builtin(OPEN_SITE, "~open_site", Effect, flow = StoresAll(Macros, snippets), probe = Never)]
    fn open_site<'a>(cx: &mut Cx<'a>, snippets: Value<'a>, options: Value<'a>) -> Outcome<Nothing> {
        let [snippets, options] =
            [snippets, options].map(|list| list.as_list().unwrap_or_default());
        let tables = Tables { snippets: snippets.as_chunks().0, options: options.as_chunks().0 };
        cx.state::<Tables>(|_| Ok(tables)).map(|_| Nothing)
    }

    /// One of a snippet's arguments, or nothing.
    #[builtin(POSITIONAL, "~positional", Total, flow = PassesAll)]
    fn positional<'a>(_cx: &mut Cx<'a>, all: Value<'a>, place: i32) -> Outcome<Value<'a>> {
        let all = all.as_list().unwrap_or_default();
        Ok(all.get(place as usize).copied().unwrap_or(Value::EMPTY))
    }

    /// A snippet's arguments but the first, as a list, which shows with spaces between them.
    #[builtin(LATER_POSITIONALS, "~later_positionals", Total, flow = PassesAll)]
    fn later_positionals<'a>(_cx: &mut Cx<'a>, all: Value<'a>) -> Outcome<Value<'a>> {
        Ok(Value::list(all.as_list().and_then(|all| all.get(1..)).unwrap_or_default()))
    }
);

/// The last column of the row that starts with `key`, or absent.
fn find<'a, const N: usize>(
    cx: &mut Cx<'a>,
    rows: &[[Value<'a>; N]],
    key: &[&[u8]],
) -> Outcome<Value<'a>> {
    let comparison: usize = key.iter().map(|part| cost::thalassa::key_comparison(part.len())).sum();
    cx.charge(comparison * (1 + rows.len().max(1).ilog2() as usize))?;
    let place = rows.binary_search_by(|row| {
        row[..N - 1].iter().map(|part| part.as_text().unwrap_or_default()).cmp(key.iter().copied())
    });
    Ok(place.map_or(Value::ABSENT, |place| rows[place][N - 1]))
}
