import * as fc from "fast-check";

/** What models write outside backticks, and mean character for character. */
export const FRAGMENTS = String.raw`
x**2 + y**2
w*h*d
a**b**c
x**n - y**n
width*height*depth
(a+b)*(c+d)*(e+f)
5! = 5*4*3*2*1
2**-1
a[i]*b[j]
5%*3
2 * 3 * 4
体积=长*宽*高
f(*args, **kwargs)
**kwargs
char*
(void*)p
COUNT(*)
"*"
*.py
*.tar.*
*_test.go
test_*
src/**/*.ts
**/node_modules/**
logs/*error*.txt
*/5 * * * *
/* note */
***-**-1234
__init__.py
__name__
__getitem__
__VA_ARGS__
obj.__thing__
_config.yml
_private_name
feature_importances_
x_{1} + y_{2}
snake_case_name
s3://bucket/_tmp_/a
^\d+\.\d+$
\(\d{3}\)
.*foo.*
[a-z]*[0-9]*
[a-z](\d+)
^[1-9]\d*$
s/\(a\)/\1/
\.txt$
C:\Users\kit\.ssh
D:\proj\data\_scratch\out\A0_raw_leveled.wav
C:\Program Files (x86)\My App\.config
C:\temp\*.txt
C:\Users\<name>\.pi
C:\$Recycle.Bin
%APPDATA%\.cache
..\..\lib
\\nas\backup\_old
\\?\C:\long
"C:\\Users\\kit"
HKLM\SOFTWARE\Microsoft\.NETFramework
echo "say \"hi\""
~/.ssh
~5 to ~10
a~~b~~c
¯\_(ツ)_/¯
https://example.com/?a=1&copy=2&reg;b
example.com/?a=1&para;b=2
$5 and $9
$5-$10
US$5 or 9$
$HOME/$USER
$PATH:$(pwd)
$A$1:$B$2
$$ and $$$
List<Item>
Box<s>
vector<std::string>
<div>text</div>
handlers[name](event)
sys.argv[1]
10:100:30
a::b::c
rows[:100:]
/users/:id:/x
ls *test*
grep -r todo *test*
find . -name "*tmp*"
git branch --list *feature*
s3:*Object*
glob("*tmp*")
sk-****abcd****
长*宽*高
单价*数量*折扣
가로*세로*높이
DOMAIN\_svc
CORP\$admin
$env:USERPROFILE\_old
C:\Users\Kit Lee\_backup\(old)
C:\Program Files\My App\_internal
\\nas\team share\#archive
find . \( -name a -o -name b \)
grep 'a\+b'
__weakref__
_WIN32
Vec<_>
__title__ = 1
[\[\]]
`
  .trim()
  .split("\n");

const same = (text) => ({ written: text, shown: text });
const fragment = fc.constantFrom(...FRAGMENTS).map(same);
const prose = fc.oneof(
  fc.constantFrom("then", "and so", "which gives", "或者").map(same),
  fc
    .constantFrom("**", "*", "_", "~~", "`", "***")
    .map((mark) => ({ written: `${mark}real words${mark}`, shown: "real words" })),
);
const clause = fc
  .tuple(prose, fragment, fc.constantFrom("§", "§,", "(§)", "§;"))
  .map(([words, { written }, around]) => {
    const planted = around.split("§").join(written);
    return { written: `${words.written} ${planted}`, shown: `${words.shown} ${planted}` };
  });
/** Prose with fragments and real emphasis in it, as it is `written` and as it should be `shown`. */
export const sentence = fc.array(clause, { minLength: 1, maxLength: 5 }).map((clauses) => ({
  written: `Use ${clauses.map(({ written }) => written).join(" ")} here.`,
  shown: `Use ${clauses.map(({ shown }) => shown).join(" ")} here.`,
}));
