//! The ways in which tables quote, comment and name their columns.

use quintet::Input;

use super::{Trickle, outcome, pairs};

#[test]
fn a_table_that_is_sound_in_only_one_way_is_read_that_way() {
    for (name, rows, expected) in [
        ("t.csv", "\"say \\\"hi\\\", \\\\\",\"12\\\"\"\n", "say \"hi\", \\|12\";"),
        ("t.csv", "C:\\d\\,\"\\\"x\ny\\\"\"\n", "C:\\d\\|\"x\ny\";"),
        ("t.csv", "x\\,y,z\\\\\n", "x,y|z\\;"),
        ("t.csv", "\"C:\\d\\\",\"\"\"x\"\"\"\n", "C:\\d\\|\"x\";"),
        ("t.csv", "\"Weird Al\" Y,\"Heroes\"\n", "\"Weird Al\" Y|\"Heroes\";"),
        ("t.tsv", "1\t\"Open\n2\t12\"\n", "1|\"Open;2|12\";"),
        ("t.tsv", "1\t\"two\nlines\"\n", "1|two\nlines;"),
    ] {
        let delimiter = if name == "t.csv" { ',' } else { '\t' };
        // The first odd row may come at once, or only after several chunks.
        for plain in [0, 60_000] {
            let table =
                format!("a{delimiter}b\n{}{rows}", format!("p{delimiter}q\n").repeat(plain));
            let read = outcome(Input::reader(name, table.as_bytes()), 1000).unwrap();
            assert_eq!((read.0.trim_start_matches("p|q;"), read.1), (expected, vec![]));
            assert_eq!(read.0.len(), 4 * plain + expected.len());
        }
    }
}

#[test]
fn an_oddity_is_noticed_long_after_ordinary_quotes() {
    for (name, start, row, expected) in [
        ("t.csv", "a,b\n\"p\",q\n", "1,\"12\\\"\"\n2,\"x\"\n", "1|12\";2|x;"),
        ("t.tsv", "a\tb\n\"p\"\tq\n", "1\t\"Open\n2\t12\"\n3\t\"x\"\n", "1|\"Open;2|12\";3|x;"),
    ] {
        let table = format!("{start}{}{row}", start[4..].repeat(500));
        let trickle = Trickle(table.as_bytes(), fastrand::Rng::with_seed(2));
        for input in [Input::reader(name, table.as_bytes()), Input::reader(name, trickle)] {
            assert_eq!(outcome(input, 1000).unwrap(), ("p|q;".repeat(501) + expected, vec![]));
        }
    }
}

#[test]
fn the_flag_decides_where_several_ways_are_sound() {
    let read = |style| pairs("t.csv", "a,b\n\"x\",\"y\\\\\"\n", &["--quoting", style]);
    assert_eq!(read("double").text(), "x|y\\\\;");
    assert_eq!(read("backslash").text(), "x|y\\;");
    assert_eq!(read("none").text(), "\"x\"|\"y\\\\\";");
    pairs("t.csv", "a,b\n\"x\" y,1\n", &[]).fails(0, &["do not pair up"]);
    pairs("t.csv", "a,b\n\"x\" y,1\n", &["--quoting", "double"]).fails(1, &["closing quote"]);
}

#[test]
fn comments_keep_the_numbers_of_lines_and_end_no_quoted_cell() {
    let table =
        "// a \"note\r\n".repeat(100) + "a,b\r\n1,\"x\n// kept\"\r\n// it's \"over\r\n2\r\n3,4";
    let read = outcome(Input::reader("t.csv", table.as_bytes()).comment("//"), 1000).unwrap();
    assert_eq!(read, ("1|x\n// kept;3|4;".into(), vec![105]));
}

#[test]
fn a_table_with_no_header_takes_its_names_from_the_flag() {
    let read = |table| pairs("t", table, &["--columns", "b,,a"]);
    assert_eq!(read("1;x,y;2\n3;;4\n").text(), "2|1;4|3;");
    assert_eq!(read("").text(), "");
    read("1,2,3,4\n").fails(1, &["t:1", "the row has 4"]);
}
