//! Text in the forms that other formats need.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use md5::{Digest, Md5};

use crate::cost;
use crate::text::escape::target;
use crate::text::{Escape, excerpt, lanes};
use crate::{Cx, Outcome, Value, builtins};

builtins!(
    /// `text` made safe for a `kind` of target: html, xml, url, json, sql, csv or shell.
    #[builtin(ESCAPE, "escape", Pure, flow = EscapesFor(text, kind),
        probe = LastAfter(&["A"]),
        example = "$escape{O'Hare,sql}" => "'O''Hare'")]
    fn escape<'a>(cx: &mut Cx<'a>, text: Value<'a>, kind: &'a [u8]) -> Outcome<()> {
        target::write(cx, text, kind)
    }

    /// `text` without whatever stands between `<` and `>`.
    #[builtin(HTMLSTRIP, "htmlstrip", Total, flow = PassesAll,
        example = "$htmlstrip{<b>hot</b> tea}" => "hot tea")]
    fn htmlstrip<'a>(cx: &mut Cx<'a>, text: &'a [u8]) -> Outcome<()> {
        let (mut start, mut in_tag) = (0, false);
        for end in memchr::memchr2_iter(b'<', b'>', text).chain([text.len()]) {
            cx.charge(cost::PIECE)?;
            if !in_tag {
                cx.write(&text[start..end])?;
            }
            (start, in_tag) = (end + 1, text.get(end) == Some(&b'<'));
        }
        Ok(())
    }

    /// `text` as a CSV field, in quotes if it needs them or `always` is true.
    #[builtin(CSV, "csv", Total, flow = Escapes(Quotes, text),
        example = r#"$csv{a 6" pot}"# => r#""a 6"" pot""#)]
    fn csv<'a>(cx: &mut Cx<'a>, text: &'a [u8], always: Option<Value<'a>>) -> Outcome<()> {
        let needs_quotes = lanes::any(text, |byte| {
            (byte == b',') | (byte == b'"') | (byte == b'\r') | (byte == b'\n')
        });
        if !needs_quotes && !always.map_or(Ok(false), |always| cx.is_true(always))? {
            return cx.write(text);
        }
        cx.write_byte(b'"')?;
        cx.write_escaped(Escape::Csv, text)?;
        cx.write_byte(b'"')
    }

    /// `bytes` in Base64, padded and on one line.
    #[builtin(BASE64, "base64", Total, flow = Clean, example = "$base64{tea}" => "dGVh")]
    fn base64<'a>(cx: &mut Cx<'a>, bytes: &'a [u8]) -> Outcome<()> {
        let room = cx.write_filled(0, bytes.len().div_ceil(3) * 4)?;
        STANDARD.encode_slice(bytes, room).expect("the room is the encoding's length");
        Ok(())
    }

    /// The digest of `text` in hexadecimal. The only `algorithm` is `md5`.
    #[builtin(HASH, "hash", Pure, flow = Clean, probe = LastAfter(&["A"]),
        example = "$hash{tea,md5}" => "7239ea2b5dc943f61f3c0a0276c20974")]
    fn hash<'a>(cx: &mut Cx<'a>, text: &'a [u8], algorithm: &'a [u8]) -> Outcome<()> {
        if algorithm != b"md5" {
            return Err(cx.fail(format!("Unknown hash function: {}", excerpt(algorithm))));
        }
        cx.charge(cost::omega::md5(text.len()))?;
        let digit = |half: u8| half + if half < 10 { b'0' } else { b'a' - 10 };
        let digest: [u8; 16] = Md5::digest(text).into();
        cx.write(digest.map(|byte| [digit(byte >> 4), digit(byte & 15)]).as_flattened())
    }
);
