//! The names of roff's special characters and predefined strings.

use unicode_normalization::char::compose;

use crate::doc::input::named_character;

/// The character for the name in `\(xx` or `\[name]`.
pub(super) fn special(name: &str) -> Option<char> {
    Some(match name {
        "aq" => '\'',
        "dq" => '"',
        "ga" => '`',
        "ha" => '^',
        "ti" => '~',
        "rs" => '\\',
        "bu" => '•',
        "em" => '—',
        "en" => '–',
        _ => return by_number(name).or_else(|| named_character(NAMES, name)),
    })
}

/// Such as `u00E9`, `u0065_0301` and `char233`.
fn by_number(name: &str) -> Option<char> {
    if let Some((base, accents)) = name.split_once('_') {
        let accent = |hex| char::from_u32(u32::from_str_radix(hex, 16).ok()?);
        return (accents.split('_'))
            .try_fold(by_number(base)?, |base, hex| compose(base, accent(hex)?));
    }
    let number = match name.strip_prefix('u') {
        Some(hex) if hex.len() >= 4 => u32::from_str_radix(hex, 16),
        _ => name.strip_prefix("char")?.parse(),
    };
    char::from_u32(number.ok()?)
}

/// The strings that a page may use without defining them.
pub(super) fn predefined_string(name: &str) -> Option<&'static str> {
    Some(match name {
        "lq" | "Lq" => "“",
        "rq" | "Rq" => "”",
        "la" => "⟨",
        "ra" => "⟩",
        "R" => "®",
        "Tm" => "™",
        "S" => "",
        ".T" => "utf8",
        _ => return None,
    })
}

/// The less common names, in order of code point.
const NAMES: &str = r#"
    sh=# Do=$ pl=+ sl=/ eq== at=@ lB=[ rB=] a^=^ ru=_ ul=_ lC={ ba=| or=| rC=} a~=~ r!=¡
    ct=¢ Po=£ Cs=¤ Ye=¥ bb=¦ sc=§ ad=¨ co=© Of=ª Fo=« no=¬ tno=¬ rg=® a-=¯ de=° +-=± t+-=±
    S2=² S3=³ aa=´ mc=µ ps=¶ pc=· ac=¸ S1=¹ Om=º Fc=» 14=¼ 12=½ 34=¾ r?=¿ `A=À 'A=Á ^A=Â
    ~A=Ã :A=Ä oA=Å AE=Æ ,C=Ç `E=È 'E=É ^E=Ê :E=Ë `I=Ì 'I=Í ^I=Î :I=Ï -D=Ð ~N=Ñ `O=Ò 'O=Ó
    ^O=Ô ~O=Õ :O=Ö mu=× tmu=× /O=Ø `U=Ù 'U=Ú ^U=Û :U=Ü 'Y=Ý TP=Þ ss=ß `a=à 'a=á ^a=â ~a=ã
    :a=ä oa=å ae=æ ,c=ç `e=è 'e=é ^e=ê :e=ë `i=ì 'i=í ^i=î :i=ï Sd=ð ~n=ñ `o=ò 'o=ó ^o=ô
    ~o=õ :o=ö di=÷ tdi=÷ /o=ø `u=ù 'u=ú ^u=û :u=ü 'y=ý Tp=þ :y=ÿ .i=ı IJ=Ĳ ij=ĳ /L=Ł /l=ł
    OE=Œ oe=œ vS=Š vs=š :Y=Ÿ vZ=Ž vz=ž
    'C=Ć 'c=ć Fn=ƒ .j=ȷ ah=ˇ ab=˘ a.=˙ ao=˚ ho=˛ a"=˝ *A=Α *B=Β *G=Γ *D=Δ *E=Ε *Z=Ζ *Y=Η
    *H=Θ *I=Ι *K=Κ *L=Λ *M=Μ *N=Ν *C=Ξ *O=Ο *P=Π *R=Ρ *S=Σ *T=Τ *U=Υ *F=Φ *X=Χ *Q=Ψ *W=Ω
    *a=α *b=β *g=γ *d=δ *e=ε *z=ζ *y=η *h=θ *i=ι *k=κ *l=λ *m=μ *n=ν *c=ξ *o=ο *p=π *r=ρ
    ts=ς *s=σ *t=τ *u=υ +f=φ *x=χ *q=ψ *w=ω +h=ϑ *f=ϕ +p=ϖ +e=ϵ hy=‐ oq=‘ cq=’ bq=‚ Lq=“
    lq=“ Rq=” rq=” Bq=„ dg=† dd=‡ %0=‰ fm=′ sd=″ fo=‹ fc=› rn=‾ f/=⁄ Eu=€ eu=€ -h=ℏ hbar=ℏ
    Im=ℑ wp=℘ Re=ℜ tm=™ Ah=ℵ 18=⅛ 38=⅜ 58=⅝ 78=⅞ <-=← ua=↑ ->=→ da=↓ <>=↔ va=↕ CR=↵ lA=⇐
    uA=⇑ rA=⇒ dA=⇓ hA=⇔ vA=⇕ fa=∀ pd=∂ te=∃ es=∅ gr=∇ mo=∈ nm=∉ st=∋ product=∏ coproduct=∐
    sum=∑ mi=− -+=∓ **=∗ sqrt=√ sr=√ pt=∝ if=∞ /_=∠ AN=∧ OR=∨ ca=∩ cu=∪ integral=∫ is=∫ 3d=∴
    tf=∴ ap=∼ |==≃ =~=≅ ~==≈ ~~=≈ !==≠ ===≡ ne=≢ <==≤ >==≥ <<=≪ >>=≫ sb=⊂ sp=⊃ nb=⊄ nc=⊅
    ib=⊆ ip=⊇ c+=⊕ c*=⊗ pp=⊥ md=⋅ lc=⌈ rc=⌉ lf=⌊ rf=⌋ parenlefttp=⎛ parenleftex=⎜
    parenleftbt=⎝ parenrighttp=⎞ parenrightex=⎟ parenrightbt=⎠ bracketlefttp=⎡
    bracketleftex=⎢ bracketleftbt=⎣ bracketrighttp=⎤ bracketrightex=⎥ bracketrightbt=⎦
    bracelefttp=⎧ lt=⎧ braceleftmid=⎨ lk=⎨ braceleftbt=⎩ lb=⎩ braceex=⎪ braceleftex=⎪
    bracerightex=⎪ bv=⎪ bracerighttp=⎫ rt=⎫ bracerightmid=⎬ rk=⎬ bracerightbt=⎭ rb=⎭ an=⎯
    br=│ sq=□ lz=◊ ci=○ lh=☜ rh=☞ SP=♠ CL=♣ HE=♥ DI=♦ OK=✓ la=⟨ ra=⟩ ff=ﬀ fi=ﬁ fl=ﬂ Fi=ﬃ
    Fl=ﬄ
"#;
