//! Seeded requests that mix all of Omega's parameters.

use fastrand::Rng;

use crate::site::WORDS;

/// Queries, in which each `_` stands for a word.
const QUERIES: &str = "_|_|_ _|_ _|_ _ _|_ OR _|_ AND NOT _|\"_ _\"|_ NEAR _|%2B_ -_ _|title:_|\
    (_ OR _) _|_ XOR _|gard*|rivr stne|the|Garden|_ AND|author:ann _|_ size:100..4000|colour:red _|\
    _-_|<b>_</b>|%FF_|nothingatall||NOT _|_ and _|%21";

/// Each line is the chance in 100 of one of its choices.
const PARAMETERS: &str = "\
45 DB=notes|DB=notes|DB=both|DB=notes/default|DB=default&DB=notes/default|DB=both/notes|DB=
15 DEFAULTOP=or|DEFAULTOP=OR|DEFAULTOP=and
8 P.S=river|P.A=ann|P.S=garden&P.S=stone|P=bridge
18 B=Ttext/html|B=Etxt&B=Ehtml|B=XCOLOURred|B=Kt1&B=Kt5|B=XCOLOURred&B=XCOLOURblue&B=Kt2|B=river
10 N=Etxt|N=XCOLOURred&N=Kt1
12 START=2018&END=201906|END=20181117|START=20180301&SPAN=200|END=201911&SPAN=400|START=2020&END=2018
5 START.0=2018|END.0=201903&SPAN.0=300|START.3=20180215&END.3=2019|END.3=2018|START.0=2019&END.0=2018
4 DATEVALUE=0|DATEVALUE=3
20 SORT=0|SORT=%2B2|SORT=-3|SORT=%2B1,-2|SORT=-1+%2B3|SORT=1|SORT=x
10 SORTREVERSE=1|SORTAFTER=1|SORTAFTER=1&SORTREVERSE=1
10 DOCIDORDER=D|DOCIDORDER=A|DOCIDORDER=X
8 COLLAPSE=1|COLLAPSE=3|COLLAPSE=
8 THRESHOLD=60|THRESHOLD=90|THRESHOLD=500
15 HITSPERPAGE=3|HITSPERPAGE=25|HITSPERPAGE=-1
20 TOPDOC=10&%3E=Next|%5B=3|TOPDOC=25&%3C=Previous|2.x=1&2.y=1|TOPDOC=7&RAWSEARCH=1|TOPDOC=9000
8 MINHITS=60|MINHITS=1000
10 R=3|R=2.5.8|R=7&R=11|R=9999
6 xP=Zriver|xP=Zriver&xDB=notes|xP=&xFILTERS=.~~
5 X=copper&ADD=1|X=meadow&X=stone&ADD=1
5 MORELIKE=4|MORELIKE=Q7&MORELIKE=9|MORELIKE=9999|MORELIKE=Qnone";

fn pick<'t>(rng: &mut Rng, choices: &'t str, separator: char) -> &'t str {
    rng.choice(choices.split(separator).collect::<Vec<_>>()).unwrap()
}

pub fn request(rng: &mut Rng) -> String {
    let mut request = String::from("P=");
    for part in pick(rng, QUERIES, '|').chars() {
        match part {
            '_' => request += &pick(rng, WORDS, ' ').replace('&', "%26").replace('+', "%2B"),
            other => request.push(other),
        }
    }
    for line in PARAMETERS.lines() {
        let (chance, choices) = line.split_once(' ').unwrap();
        if rng.u8(..100) < chance.parse().unwrap() {
            request = format!("{request}&{}", pick(rng, choices, '|'));
        }
    }
    request
}
