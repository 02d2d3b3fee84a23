//! A template and what it reads, as one input that a fuzzer can mutate.

use quintet::{Dialect, Input};
use serde_json::Value;

use crate::common::agreement::{World, small_limits};
use crate::common::cases::Case;
use crate::grammar;

/// Ends the template, and each further part. A part's first byte says what it holds.
const SEPARATOR: u8 = 0x1E;
const DATA: u8 = b'D';
const HIT: u8 = b'H';
const INI: u8 = b'I';
const PARAMETER: u8 = b'P';
const ESCAPE_XML: u8 = b'X';

pub struct Scene<'i> {
    pub source: &'i [u8],
    /// It has no files, network, programs or databases.
    pub world: World,
}

impl<'i> Scene<'i> {
    /// Starts from the world of the dialect's grammar, and skips parts that are malformed.
    pub fn read(dialect: Dialect, input: &'i [u8]) -> Self {
        let mut parts = input.split(|&byte| byte == SEPARATOR);
        let (source, mut world) = (parts.next().unwrap(), grammar(dialect).worlds[0].clone());
        for (&kind, text) in parts.filter_map(<[u8]>::split_first) {
            let object = || serde_json::from_slice(text).ok().map(Value::Object);
            match kind {
                DATA => world.data = object().unwrap_or(world.data),
                HIT => world.hits.extend(object()),
                INI => {
                    let ini = [Input::reader("site.ini", text)];
                    let with_ini = world.host.clone().ini_files(ini, small_limits());
                    world.host = with_ini.unwrap_or(world.host);
                }
                PARAMETER => {
                    let mut halves = text.splitn(2, |&byte| byte == b'=');
                    let [name, value] = [(); 2].map(|()| halves.next().unwrap_or_default());
                    world.host = world.host.param(name, value);
                }
                ESCAPE_XML => world.host = world.host.escape_xml(true),
                _ => {}
            }
        }
        Self { source, world }
    }

    /// The input that stands for `case`.
    pub fn input(case: &Case) -> Vec<u8> {
        let mut input = case.template.clone().into_bytes();
        let mut add =
            |kind, text: &str| input.extend([SEPARATOR, kind].iter().chain(text.as_bytes()));
        case.data.iter().for_each(|data| add(DATA, data.get()));
        case.hits.iter().flatten().take(4).for_each(|hit| add(HIT, hit.get()));
        case.ini_files().for_each(|(_, text)| add(INI, text));
        for [flag, value] in case.args.array_windows() {
            match flag.as_str() {
                "--param" => add(PARAMETER, value),
                "--escape" => add(ESCAPE_XML, ""),
                _ => {}
            }
        }
        input
    }
}
