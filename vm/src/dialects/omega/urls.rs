//! Encoding, decoding and taking apart URLs.

use super::characters::decode;
use crate::cost;
use crate::text::Escape;
use crate::text::{lanes, search};
use crate::{Cx, Outcome, builtins};

builtins!(
    /// `text` percent-encoded for a part of a URL.
    #[builtin(URL, "url", Total, flow = Escapes(Url, text),
        example = "$url{tea & cake}" => "tea%20%26%20cake")]
    fn url<'a>(cx: &mut Cx<'a>, text: &'a [u8]) -> Outcome<()> {
        cx.write_escaped(Escape::UrlKeepingNul, text)
    }

    /// The host in a URL, without the user or the port.
    #[builtin(HOSTNAME, "hostname", Total, flow = PassesAll,
        example = "$hostname{https://ada@example.org:8080/menu}" => "example.org")]
    fn hostname<'a>(_cx: &mut Cx<'a>, url: &'a [u8]) -> Outcome<&'a [u8]> {
        let place_of = |wanted, text: &[u8]| lanes::seek(text, 0, |byte| byte == wanted);
        let colon = place_of(b':', url);
        let rest = match &url[colon..] {
            [b':', b'/', b'/', rest @ ..] => rest,
            later => search::find(later, b"://").map_or(url, |place| &later[place + 3..]),
        };
        let authority = &rest[..place_of(b'/', rest)];
        let host = authority.get(place_of(b'@', authority) + 1..).unwrap_or(authority);
        Ok(&host[..place_of(b':', host)])
    }

    /// A URL for reading: escapes that make no difference to it are decoded.
    #[builtin(PRETTYURL, "prettyurl", Total, flow = Decodes(url),
        example = "$prettyurl{https://example.org/caf%C3%A9}" => "https://example.org/café")]
    fn prettyurl<'a>(cx: &mut Cx<'a>, url: &'a [u8]) -> Outcome<()> {
        if cx.takes_shortcuts() && !lanes::any(url, |byte| byte == b'%') {
            return cx.write(url);
        }
        let end = memchr::memchr2(b'?', b'#', url).unwrap_or(url.len());
        let is_slash = |place: usize| url.get(place) == Some(&b'/');
        let is_lone_slash = |&place: &usize| {
            is_slash(place) && !is_slash(place + 1) && !is_slash(place.wrapping_sub(1))
        };
        cx.charge(cost::light_pass(end))?;
        let path_start = (0..end).find(is_lone_slash).unwrap_or(end);
        let mut copied = 0;
        for percent in memchr::memchr_iter(b'%', &url[..end]) {
            cx.charge(cost::omega::PERCENT_DECODING)?;
            let (bytes, count) = escaped_bytes(&url[percent..end]);
            let length = match bytes[..count] {
                _ if percent < copied => continue,
                [b'#' | b'%' | b'/' | b'?', ..] => continue,
                [b':' | b'@' | b'[' | b']', ..] if percent < path_start => continue,
                [b' '..=b'~', ..] => 1,
                ref bytes if let Some((_, length @ 2..)) = decode(bytes) => length,
                _ => continue,
            };
            cx.write(&url[copied..percent])?;
            cx.write_prefix(&bytes, length)?;
            copied = percent + 3 * length;
        }
        cx.write(&url[copied..])
    }
);

/// The bytes of up to four escapes at the start of `text`, and how many there are.
fn escaped_bytes(text: &[u8]) -> ([u8; 4], usize) {
    let digit = |byte: u8| char::from(byte).to_digit(16);
    let decoded = text.as_chunks().0.iter().map_while(|&[percent, high, low]| {
        (percent == b'%').then_some((digit(high)? << 4 | digit(low)?) as u8)
    });
    let mut bytes = [0; 4];
    let count = bytes.iter_mut().zip(decoded).map(|(to, from)| *to = from).count();
    (bytes, count)
}
