/** A language as it was saved before Unicode, by the characters beyond ASCII that it is written in. */
export type Language = {
  /** WHATWG labels. The first is the one that Windows uses. */
  encodings: readonly string[];
  /** `latin` letters stand among ASCII ones; an `alphabet` has words of its own; `cjk` takes two bytes a character. */
  script: "latin" | "alphabet" | "cjk";
  /** In lower case. Those that make up most of a text, and the rest. */
  frequent: string;
  others: string;
  /** The first bytes of the block in which the first encoding keeps its everyday characters. */
  everyday?: readonly [number, number];
};

const WESTERN = ["windows-1252", "macintosh"];

const latin = (encodings: readonly string[], frequent: string, others = ""): Language => ({
  encodings,
  script: "latin",
  frequent,
  others,
});
const alphabet = (encodings: readonly string[], frequent: string, others: string): Language => ({
  encodings,
  script: "alphabet",
  frequent,
  others,
});
const range = (first: number, last: number): string =>
  String.fromCodePoint(...Array.from({ length: last - first + 1 }, (_, index) => first + index));

export const LANGUAGES: readonly Language[] = [
  latin(WESTERN, "éèà", "êçôîâùûëïœü"),
  latin(WESTERN, "äöüß", "é"),
  latin(WESTERN, "áéíóñ", "úü¿¡ºª"),
  latin(WESTERN, "ãçáéí", "óõêúâôàºª"),
  latin(WESTERN, "àèò", "ùìé"),
  latin(WESTERN, "åäöøæ", "é"),
  latin(["windows-1252"], "áðíó", "þæöúéý"),
  // A list of names from several countries.
  latin(["windows-1252"], "éüöäáíóñ", "ãçèëøåßúôêïâàæ"),
  latin(["windows-1250", "iso-8859-2"], "łąężóś", "ćńź"),
  latin(["windows-1250", "iso-8859-2"], "áíéěřčžýš", "ůúňťďóľôä"),
  latin(["windows-1250"], "áéőöó", "íüúű"),
  latin(["windows-1250"], "čšžć", "đ"),
  latin(["windows-1250"], "ăţşî", "â"),
  latin(["windows-1254"], "ıüşçğ", "öİâ"),
  latin(["windows-1257"], "ėšųįž", "ąčūę"),
  latin(["windows-1257"], "āēīš", "ūņļķģžč"),
  latin(["windows-1258"], "\u0301\u0300\u0323\u0309ôêưđ", "\u0303ơăâàáéíóúù"),
  alphabet(["windows-1251", "koi8-r", "ibm866"], "оеаинтсрвлкмдп", "уяыьгзбчйхжшюцщэфъёіїєґјљњћђ"),
  alphabet(["windows-1253"], "αοιετσνηρπκμυλς", "άέίόήύώωγδχθφβξζψϊ"),
  alphabet(["windows-1255"], "יוהלמארתבשנ", "עםדקחפסכגןטצזךףץ׳״־"),
  alphabet(["windows-1256"], "اليمونرتبةدع", "سفهكقأحجشطصىخإزذضثغئءظؤآپچژگک،؟"),
  alphabet(["windows-874"], "านรอกเมง่ยลวดท้ัิีส", range(0x0e01, 0x0e4d)),
  {
    encodings: ["gb18030"],
    script: "cjk",
    everyday: [0xb0, 0xd7],
    frequent:
      "的一是不了在人有我他这个们中来上大为和国地到以说时要就出会可也你对生能而子那得于着下自之年过发后作里用道行所然家种事成方多经法学如都同现当没动面起看定天分还进好小部其些主理本前开" +
      "姓名称号码日期月间数量金额价格单位元品产类型别性男女龄址城市省区北京海广州深东南西张王李刘陈杨赵黄周吴公司电话备注编序计总合销售客户订状态文件错误失败功无请据务系统信息",
    // Pinyin, whose letters also serve for Western names.
    others: "áàéèêíìóòúùü",
  },
  {
    encodings: ["big5"],
    script: "cjk",
    everyday: [0xa4, 0xc6],
    frequent:
      "的一是不了在人有我他這個們中來上大為和國地到以說時要就出會可也你對生能而子那得於著下自之年過發後作用道行所然家種事成方多經法學如都同現當沒動面起看定天分還進好小部其些主理本前開" +
      "姓名稱號碼日期月間數量金額價格單位元品產類型別性男女齡址城市縣區北台臺高雄新東南西張王李劉陳楊林黃吳公司電話備註編序計總合銷售客戶訂狀態檔案錯誤失敗功無請資料系統訊息",
    others: "",
  },
  {
    encodings: ["shift_jis", "euc-jp"],
    script: "cjk",
    everyday: [0x88, 0x98],
    frequent: `${range(0x3042, 0x3093)}${range(0x30a1, 0x30f3)}ー日本人年月大中名前氏住所東京都市区田山川藤金額数量品番号会社時`,
    others: range(0xff66, 0xff9f),
  },
  // Half-width kana, as in the exports of banks.
  { ...alphabet(["shift_jis"], range(0xff6f, 0xff9f), ""), everyday: [0x88, 0x98] },
  {
    encodings: ["euc-kr"],
    script: "cjk",
    everyday: [0xb0, 0xc8],
    frequent:
      "이다는의에을를하가고지기한로서사은도리자시대수인어일나정있아니부으해적전제상주구그들보스장라성소과원만동여국면게요용화공문경우연비신위내학계조개치없습합할입" +
      "름명번호날짜월년금액격량품단울산천광김박최영민희철회객코드파류오실패",
    others: "",
  },
];
