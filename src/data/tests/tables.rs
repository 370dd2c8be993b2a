//! CSV and TSV as people and spreadsheets write them.

use super::*;

#[test]
fn untidy_tables_read_like_the_clean_one() {
    for text in [
        "name,zip\nZoë,012\nAl,7\n",
        "name;zip\nZoë;012\nAl;7",
        "name\tzip\nZoë\t012\nAl\t7\n",
        "name|zip\nZoë|012\nAl|7\n",
        "sep=:\nname:zip\nZoë:012\nAl:7\n",
        "\"sep=;\"\nname;zip\nZoë;012\nAl;7\n",
        "\"name\",\"zip\"\n\"Zoë\" ,\"012\"\nAl,7\n",
        "\n,\nname,zip\n\nZoë,012\n , \nAl,7\n,\n\n",
        "name\t zip\r\r\nZoë\t 012\r\r\nAl\t 7\r\r\n",
        " name , zip\nZoë  , 012\nAl   ,   7\n",
        "name,zip,,\nZoë,012,,\nAl,7\n",
        ",name,zip\n,Zoë,012\n,Al,7\n",
        "Staff\nname,zip\nZoë,012\nAl,7\n",
        "Staff;\nMay 2024;\n;\nname;zip\nZoë;012\nAl;7\n",
        "Staff, by name\nname;zip\nZoë;012\nAl;7\n",
        "# made on 1 May, at noon, by hand\nname,zip\nZoë,012\nAl,7\n",
    ] {
        for file in ["a.csv", "a.tsv"] {
            assert_eq!(
                read(file, text),
                "[{'name':'Zoë','zip':'012'},{'name':'Al','zip':'7'}]",
                "{text:?}"
            );
        }
    }
}

#[test]
fn cells_and_names_keep_what_is_theirs() {
    for (text, expected) in [
        (
            "a,b\n\"x,\"\"y\"\"\nz \", 5\" \n",
            r"[{'a':'x,\'y\'\nz ','b':' 5\' '}]",
        ),
        (
            "item;price, EUR\ntea;1,5\n",
            "[{'item':'tea','price, EUR':'1,5'}]",
        ),
        (
            "id,tags\n1,a;b\n2,c;d\n",
            "[{'id':'1','tags':'a;b'},{'id':'2','tags':'c;d'}]",
        ),
        (
            "# of cups,drink\none,tea\ntwo,milk\n",
            "[{'# of cups':'one','drink':'tea'},{'# of cups':'two','drink':'milk'}]",
        ),
        (",a\nx,y\nz,w\n", "[{'1':'x','a':'y'},{'1':'z','a':'w'}]"),
        (
            "name\n\"Ray, Al\"\nx;y\n",
            "[{'name':'Ray, Al'},{'name':'x;y'}]",
        ),
        ("a,b\nx,\n", "[{'a':'x','b':''}]"),
        ("a,b\n", "[]"),
        ("", "[]"),
    ] {
        assert_eq!(read("a.csv", text), expected);
    }
}

#[test]
fn doubtful_tables_are_refused() {
    assert_refused(
        "a.csv",
        &[
            (
                "a,b\n1,2\n\n3,4,5\n",
                "4:5",
                "3 cells, but the header has 2",
            ),
            ("a,b,\n1,2,5\n", "2:5", "3 cells, but the header has 2"),
            (
                "a,b\nx,y,z\nu,v,w\nr,s,t\n",
                "2:5",
                "3 cells, but the header has 2",
            ),
            (
                "a,b\n\"1\n\",2\nTotal\n",
                "4:1",
                "1 cell, but the header has 2",
            ),
            ("price\n1,5\n2,5\n", "2:3", "2 cells, but the header has 1"),
            ("a,b, a\n1,2,3\n", "1:5", "two columns are named \"a\""),
            ("a,b\n1,\"2\n3,4\n", "2:3", "never closed"),
            ("a,b\n1,\"2\n3,\"4\"\n", "2:3", "closes before the end"),
            ("a, b\n1, \"2\"\n", "2:3", "space before"),
            ("names\nRay,Al\nLee,Jo\n", "1:1", "may be a title"),
            (
                "Names of staff\nRay, Al\nLee, Jo\n",
                "1:1",
                "may be a title",
            ),
            ("Staff, May\nname,age\nAl,7\nJo,8\n", "1:1", "or a title"),
        ],
    );
}

#[test]
fn the_real_header_and_its_separator_are_kept() {
    for (text, expected) in [
        (
            "# host,role,note\na,web,\nb,db,\n",
            "[{'# host':'a','role':'web','note':''},",
        ),
        (
            "# hosts\n# host,role\na,web\nb,db\n",
            "[{'# host':'a','role':'web'},",
        ),
        (
            "A b,C d,Tags\nI,H,a;b,\nU,L,c;d,\nE,M,e;f,\n",
            "[{'A b':'I','C d':'H','Tags':'a;b'},",
        ),
        (
            "# exported\nland,2020,2021\nA,1,2\nB,3,4\n",
            "[{'land':'A','2020':'1','2021':'2'},",
        ),
        (
            "Sales\nland;2020-01;1.2.2020\nA;1;2\n",
            "[{'land':'A','2020-01':'1','1.2.2020':'2'}",
        ),
        ("Staff\nname,zip\nAl,7\n", "[{'name':'Al','zip':'7'}"),
        (
            "Our staff\n\nname,town\nAl,Rome\n",
            "[{'name':'Al','town':'Rome'}",
        ),
        (
            "id\tt\n1\t\"Odd\" song\n2\t\"open\n",
            r"[{'id':'1','t':'\'Odd\' song'},{'id':'2','t':'\'open'}]",
        ),
    ] {
        assert!(
            read("a.csv", text).starts_with(expected),
            "{}",
            read("a.csv", text)
        );
        assert_eq!(warnings("a.csv", text), "", "{text:?}");
    }
}

#[test]
fn a_row_that_could_be_data_is_not_dropped_in_silence() {
    for (text, words) in [
        (
            "Account:;12\nFrom:;1.5.24\n\nday;sum;note\n1;2;x\n3;4;y\n",
            "{skip = 3}",
        ),
        ("name,,\nalpha,web,x\nbeta,db,y\n", "{skip = 1}"),
        ("# host,role,note\nalpha,web\nbeta,db\n", "{skip = 1}"),
        ("part\nbolt\n\nname,size\nnut,4\npin,5\n", "{skip = 3}"),
        (
            "2024-01-02,rent,-5.00\n2024-01-03,pay,7.00\n",
            "{header = false}",
        ),
        ("Who,,Sum\nname,town,amount\nAl,Rome,1\n", "{skip = 1}"),
        ("a\tb\n1\t\"\n2\t\"\n", "further rows"),
    ] {
        assert!(warnings("a.csv", text).contains(words), "{text:?}");
    }
}

#[test]
fn each_refusal_names_the_option_that_helps() {
    assert_refused(
        "a.csv",
        &[
            (
                "name,size\nbolt,3\nnut,4\n\nname,size,note\ns,5,x\np,6,y\n",
                "1:1",
                "{skip = 4}",
            ),
            (
                "IBAN;DE1\nday;sum;note\n1;2;x\n3;4;y\n",
                "2:9",
                "{skip = 1}",
            ),
            (
                "IBAN;DE1;\nday;sum;note\n1;2;x\n3;4;y\n",
                "2:9",
                "{skip = 1}",
            ),
            ("day;sum\n1;2\n3;4\nEnd of list\n", "4:1", "{ragged = true}"),
            (
                "who,role\nal,dev\n\nhost,ip,note\na,b,c\nd,e,f\n",
                "1:1",
                "{skip = 3}",
            ),
            ("a,b,c\nx,y;z\nu,v;1\nq,r;2\n", "2:1", "{ragged = true}"),
            ("Bank\n\nsum;sum\n1;2\n", "3:5", "add `skip = 2`"),
            ("x;0;0\ny;1;2\n", "1:5", "{header = false}"),
            ("a:b\n1,5:2\n", "2:3", "{separator = "),
        ],
    );
}

#[test]
fn options_take_the_place_of_guesses() {
    let none = Options::default();
    let (lists, ragged) = (
        Options {
            header: Some(false),
            ..none
        },
        true,
    );
    for (options, text, expected) in [
        (lists, "# a;b\n1; 2\n", "[['# a','b'],['1',' 2']]"),
        (
            Options { ragged, ..lists },
            "Title\n1;2\n3;4;5\n",
            "[['Title'],['1','2'],['3','4','5']]",
        ),
        (
            Options { ragged, ..none },
            "a,b\n1\n2,3,4\n",
            "[{'a':'1'},{'a':'2','b':'3','3':'4'}]",
        ),
        (
            Options {
                skip: Some(2),
                ..none
            },
            "x;\"y\n\na,b\n1,2\n",
            "[{'a':'1','b':'2'}]",
        ),
        (
            Options {
                skip: Some(9),
                ..none
            },
            "a,b\n1,2\n",
            "[]",
        ),
        (
            Options {
                separator: Some(b':'),
                ..none
            },
            "a,b:c\n1,2:3\n",
            "[{'a,b':'1,2','c':'3'}]",
        ),
        (
            Options {
                header: Some(true),
                ..none
            },
            "1,2\n3,4\n",
            "[{'1':'3','2':'4'}]",
        ),
    ] {
        let parsed = parse_with("a.csv", text, &options).unwrap();
        assert_eq!(
            (&*show(&parsed.value), parsed.warnings.len()),
            (expected, 0)
        );
    }
}
