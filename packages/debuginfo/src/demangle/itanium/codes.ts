// The abbreviations of the Itanium C++ ABI.

const table = (text: string): Map<string, string> =>
  new Map(
    text.split(/\s*;\s*/).map((entry) => [entry.slice(0, entry.indexOf(' ')), entry.slice(entry.indexOf(' ') + 1)]),
  );

export const BUILTIN_TYPES = table(`v void; w wchar_t; b bool; c char; a signed char; h unsigned char; s short;
  t unsigned short; i int; j unsigned int; l long; m unsigned long; x long long; y unsigned long long; n __int128;
  o unsigned __int128; f float; d double; e long double; g __float128; z ...; Dd decimal64; De decimal128;
  Df decimal32; Dh half; Di char32_t; Ds char16_t; Du char8_t; Da auto; Dc decltype(auto); Dn decltype(nullptr)`);

export const UNARY_OPERATORS = table('ps +; ng -; ad &; de *; co ~; nt !; pp ++; mm --; aw co_await');

export const BINARY_OPERATORS = table(`pl +; mi -; ml *; dv /; rm %; an &; or |; eo ^; aS =; pL +=; mI -=; mL *=;
  dV /=; rM %=; aN &=; oR |=; eO ^=; ls <<; rs >>; lS <<=; rS >>=; eq ==; ne !=; lt <; gt >; le <=; ge >=; ss <=>;
  aa &&; oo ||; cm ,; pm ->*; ds .*`);

export const OTHER_OPERATORS = table('nw new; na new[]; dl delete; da delete[]; pt ->; cl (); ix []; qu ?');

export const CASTS = table('sc static_cast; dc dynamic_cast; cc const_cast; rc reinterpret_cast');

export const LITERAL_SUFFIXES = table('j u; l l; m ul; x ll; y ull').set('i', '');

export const ABOUT_TYPES = table('TV vtable for; TT VTT for; TI typeinfo for; TS typeinfo name for');

export const ABOUT_NAMES = table('TH TLS init function for; TW TLS wrapper function for; GV guard variable for');

export const ABOUT_FUNCTIONS = table('GTt transaction clone for; GTn non-transaction clone for; GA hidden alias for');

const OF_CHAR = 'char, std::char_traits<char>';

/** Each has the name of its template, and a short spelling. Its constructors and destructor spell it in full. */
export const STANDARD_NAMES: Partial<Record<string, [template: string, short?: string, args?: string]>> = {
  a: ['allocator'],
  b: ['basic_string'],
  s: ['basic_string', 'string', `<${OF_CHAR}, std::allocator<char> >`],
  i: ['basic_istream', 'istream', `<${OF_CHAR} >`],
  o: ['basic_ostream', 'ostream', `<${OF_CHAR} >`],
  d: ['basic_iostream', 'iostream', `<${OF_CHAR} >`],
};
