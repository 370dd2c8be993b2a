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
