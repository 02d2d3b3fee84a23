//! The request's parameters, and what else the host tells a template or hears from it.

use std::sync::Arc;

use super::session::session;
use super::sort::pay_to_sort;
use super::values::{list_of, number};
use crate::builtin::Nothing;
use crate::builtin::flow::{Effect, Known, Media};
use crate::cost;
use crate::host::Files;
use crate::text::comparing::{same_text, text_order};
use crate::{ArenaType, Cx, Outcome, Value, builtins};

/// A service that takes the name and value of each `$httpheader`. Neither holds a line break.
pub struct HeaderSink(pub Arc<HeaderReceiver>);

pub type HeaderReceiver = dyn Fn(&[u8], &[u8]) + Send + Sync;

/// A service that holds the settings of a search site.
pub struct SiteSettings {
    /// What `$fmt` is without the parameter `FMT`.
    pub default_template: Vec<u8>,
    /// Where `$lookup` reads, instead of among the templates.
    pub lookups: Arc<dyn Files>,
}

/// The parameters as Omega sees them, in order of name and then as given.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    parameters: &'a [Parameter<'a>],
    /// The [`initial`] of every name. Most that are asked for are not there.
    initials: u64,
}

#[inline(always)]
fn initial(name: &[u8]) -> u64 {
    1 << (name.first().unwrap_or(&0) & 63)
}

#[derive(Clone, Copy)]
pub struct Parameter<'a> {
    pub name: &'a [u8],
    place: usize,
    pub value: &'a [u8],
}

impl ArenaType for Request<'static> {
    type In<'a> = Request<'a>;
}

impl<'a> Request<'a> {
    /// Pays for a few look-ups too.
    pub fn of(cx: &mut Cx<'a>) -> Outcome<Self> {
        let given = &cx.host().params;
        if given.is_empty() {
            return Ok(Self { parameters: &[], initials: 0 });
        }
        cx.charge(cost::omega::parameter_search(given.len()))?;
        let sort = |cx: &mut Cx<'a>| {
            if given.len() > 1 {
                let names = cx.collect(given.iter().map(|(name, _)| name.as_slice()))?;
                pay_to_sort(cx, names, 1)?;
            }
            let all = given.iter().enumerate().filter_map(|(place, (name, value))| {
                as_seen(name, value).map(|(name, value)| Parameter { name, place, value })
            });
            let all = cx.collect(all)?;
            all.sort_unstable_by_key(|parameter| (parameter.name, parameter.place));
            let initials = all.iter().fold(0, |initials, it| initials | initial(it.name));
            Ok(Self { parameters: all, initials })
        };
        cx.state::<Request>(sort).copied()
    }

    /// Those from `name` on, or none if no name starts as it does.
    #[inline(always)]
    fn from(self, name: &[u8]) -> impl Iterator<Item = Parameter<'a>> + use<'a> {
        let all = if self.initials & initial(name) == 0 { &[] } else { self.parameters };
        let is_earlier = |parameter: &Parameter| text_order(parameter.name, name).is_lt();
        all[if all.is_empty() { 0 } else { all.partition_point(is_earlier) }..].iter().copied()
    }

    #[inline(always)]
    pub fn all(self, name: &[u8]) -> impl Iterator<Item = &'a [u8]> {
        self.from(name).map_while(move |found| same_text(found.name, name).then_some(found.value))
    }

    /// The parameters whose names start with `prefix`, with that taken off.
    pub fn under(self, prefix: &[u8]) -> impl Iterator<Item = Parameter<'a>> {
        let shorten = move |found: Parameter<'a>| {
            Some(Parameter { name: found.name.strip_prefix(prefix)?, ..found })
        };
        self.from(prefix).map_while(shorten)
    }

    #[inline(always)]
    pub fn first(self, name: &[u8]) -> Option<&'a [u8]> {
        self.all(name).next()
    }

    #[inline(always)]
    pub fn has(self, name: &[u8]) -> bool {
        self.first(name).is_some()
    }

    /// Only a sane length is read, since the caller pays for no more.
    #[inline(always)]
    pub fn number(self, name: &[u8]) -> Option<i32> {
        self.first(name).map(|text| number(&text[..text.len().min(64)]))
    }

    pub fn joins_with_or(self) -> bool {
        matches!(self.first(b"DEFAULTOP"), Some(b"OR" | b"or"))
    }

    /// Pays for a few passes over all of it.
    pub fn pay_for_all(self, cx: &mut Cx) -> Outcome<()> {
        self.parameters.iter().try_for_each(|found| {
            cx.charge(cost::omega::parameter_text(found.name.len(), found.value.len()))
        })
    }
}

/// Turns what an image button sends into one parameter, and cuts names at a blank.
pub fn as_seen<'a>(name: &'a [u8], value: &'a [u8]) -> Option<(&'a [u8], &'a [u8])> {
    let blank = name.iter().position(|byte| matches!(byte, b' ' | b'\t'));
    let button = match name {
        [_, .., b'.', b'y'] => return None,
        [_, .., b'.', b'x'] => &name[..name.len() - 2],
        _ => return Some((&name[..blank.unwrap_or(name.len())], value)),
    };
    Some(match blank {
        Some(blank) => (&button[..blank], &button[blank + 1..]),
        None if button.iter().all(u8::is_ascii_digit) => (b"#", button),
        None => (button, button),
    })
}

/// `text` with spaces for the bytes that could end a line of a header or a log.
pub(super) fn on_one_line<'a>(cx: &mut Cx<'a>, text: &[u8]) -> Outcome<&'a [u8]> {
    let line = cx.copy(text)?;
    line.iter_mut().filter(|byte| matches!(byte, b'\r' | b'\n' | 0)).for_each(|byte| *byte = b' ');
    Ok(line)
}

/// A constant `Content-Type` says what the output is.
fn flow_of_header(arguments: &[Known]) -> &'static [Effect] {
    let [Known::Whole(name), Known::Whole(value)] = arguments else { return &[Effect::Clean] };
    let value = value.to_ascii_lowercase();
    match value.split(|&byte| byte == b';').next().unwrap_or_default().trim_ascii() {
        _ if !name.eq_ignore_ascii_case(b"Content-Type") => &[Effect::Clean],
        b"text/plain" => &[Effect::Declares(Media::PlainText)],
        b"application/xhtml+xml" => &[Effect::Clean],
        media if media.ends_with(b"xml") => &[Effect::Declares(Media::Xml)],
        _ => &[Effect::Clean],
    }
}

builtins!(
    /// The first value of a request parameter.
    #[builtin(CGI, "cgi", Reads, flow = Reads(Parameter, name), needs = Nothing,
        example = "$cgi{tag}" => "hot")]
    fn cgi<'a>(cx: &mut Cx<'a>, name: &'a [u8]) -> Outcome<&'a [u8]> {
        Ok(Request::of(cx)?.first(name).unwrap_or_default())
    }

    /// The list of all the values of a request parameter.
    #[builtin(CGILIST, "cgilist", Reads, flow = Reads(Parameter, name), needs = Nothing,
        example = "$list{$cgilist{tag},;}" => "hot;new")]
    fn cgilist<'a>(cx: &mut Cx<'a>, name: &'a [u8]) -> Outcome<Value<'a>> {
        let request = Request::of(cx)?;
        list_of(cx, request.all(name))
    }

    /// The list of the names of the request's parameters, in byte order.
    #[builtin(CGIPARAMS, "cgiparams", Reads, flow = Gives("text from the request"), needs = Nothing,
        example = "$list{$cgiparams,;}" => "P;tag")]
    fn cgiparams<'a>(cx: &mut Cx<'a>) -> Outcome<Value<'a>> {
        let request = Request::of(cx)?;
        request.pay_for_all(cx)?;
        list_of(
            cx,
            request
                .parameters
                .chunk_by(|left, right| left.name == right.name)
                .map(|run| run[0].name),
        )
    }

    /// `or` if the parameter `DEFAULTOP` asks for it, and otherwise `and`.
    #[builtin(DEFAULTOP, "defaultop", Reads, flow = Clean, needs = Nothing,
        example = "$defaultop" => "and")]
    fn defaultop<'a>(cx: &mut Cx<'a>) -> Outcome<&'a [u8]> {
        Ok(if Request::of(cx)?.joins_with_or() { b"or" } else { b"and" })
    }

    /// The parameter `FMT`, or else the template's file name.
    #[builtin(FMT, "fmt", Reads, flow = Gives("text from the request"), needs = Nothing,
        example = "$fmt" => "<inline>")]
    fn fmt<'a>(cx: &mut Cx<'a>) -> Outcome<&'a [u8]> {
        let asked = Request::of(cx)?.first(b"FMT").filter(|name| !name.is_empty());
        let file = cx.template_name().rsplit('/').next().unwrap_or_default();
        let usual = cx.host().service::<SiteSettings>().map(|site| &*site.default_template);
        Ok(asked.or(usual).unwrap_or(file.as_bytes()))
    }

    /// An environment variable, if the host lets templates see it.
    #[builtin(ENV, "env", Reads, flow = Reads(Environment, name), needs = Nothing,
        example = "$env{SERVER_NAME}" => "example.org")]
    fn env<'a>(cx: &mut Cx<'a>, name: &'a [u8]) -> Outcome<&'a [u8]> {
        cx.charge(cost::omega::environment_search(cx.host().env.len()))?;
        Ok(cx.host().env_value(name).unwrap_or_default())
    }

    /// The clock, as Unix time.
    #[builtin(NOW, "now", Reads, flow = Clean, needs = Nothing, example = "$now" => "1714564800")]
    fn now<'a>(cx: &mut Cx<'a>) -> Outcome<i64> {
        cx.now()
    }

    /// The engine's name and version.
    #[builtin(VERSION, "version", Total, flow = Clean,
        example = "$slice{$split{$version},0}" => "quintet")]
    fn version<'a>(_cx: &mut Cx<'a>) -> Outcome<&'a [u8]> {
        Ok(concat!("quintet ", env!("CARGO_PKG_VERSION")).as_bytes())
    }

    /// The last error of the database or the query, or the message from `$seterror`.
    #[builtin(ERROR, "error", Reads,
        flow = Gives("the error message, which may quote the request,"), needs = Nothing,
        example = "$or{$error,no error}" => "no error")]
    fn error<'a>(cx: &mut Cx<'a>) -> Outcome<&'a [u8]> {
        Ok(session(cx)?.error.get())
    }

    /// Replaces `$error`. If that is not empty when the match runs, nothing matches.
    #[builtin(SETERROR, "seterror", Effect, flow = Clean, needs = Nothing, probe = Never,
        example = "$seterror{Closed today}$error" => "Closed today")]
    fn seterror<'a>(cx: &mut Cx<'a>, message: &'a [u8]) -> Outcome<Nothing> {
        session(cx)?.error.set(message);
        Ok(Nothing)
    }

    /// Hands the host a header for the response.
    #[builtin(HTTPHEADER, "httpheader", Effect, flow = Varies(flow_of_header), needs = Nothing,
        probe = Never, example = "$httpheader{Content-Type,text/plain}Hello" => "Hello")]
    fn httpheader<'a>(cx: &mut Cx<'a>, name: &'a [u8], value: &'a [u8]) -> Outcome<Nothing> {
        if let Some(HeaderSink(receive)) = cx.host().service() {
            // The host is likely to keep them.
            cx.charge(cost::omega::HTTP_HEADER)?;
            cx.charge_memory(128)?;
            receive(on_one_line(cx, name)?, on_one_line(cx, value)?);
        }
        Ok(Nothing)
    }
);
