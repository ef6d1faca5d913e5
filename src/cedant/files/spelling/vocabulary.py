"""What the words in claims files mean, in the main European languages and Turkish.

Every word here is in the form that ``words`` gives: lower case, without accents.
"""

import re
import unicodedata
from collections import defaultdict
from functools import cache, cached_property, lru_cache

_UNDECOMPOSED = str.maketrans({"\u0131": "i", "ø": "o", "ł": "l", "æ": "ae", "đ": "d"})


def fold(text: str) -> str:
    """Return ``text`` without letter case, accents, invisible marks or spare spaces."""
    if not text.isascii():
        letters = unicodedata.normalize("NFKD", text.casefold()).translate(_UNDECOMPOSED)
        text = "".join(c for c in letters if unicodedata.category(c) not in ("Mn", "Cf"))
    return " ".join(text.casefold().split())


@lru_cache(maxsize=4096)
def words(text: str) -> tuple[str, ...]:
    """Return the words of a heading or label, however they are joined."""
    return tuple(re.findall(r"[^\W\d_]+|[#%]", fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text))))


class Vocabulary:
    """Words of one meaning. A ``*`` stands for the rest of a compound or an inflected word."""

    def __init__(self, entries: str) -> None:
        self._entries = entries
        self.knows = lru_cache(maxsize=1024)(self._knows)

    def found_in(self, text: str) -> bool:
        """Whether any word of ``text`` has this meaning."""
        return any(map(self.knows, words(text)))

    def _knows(self, word: str) -> bool:
        return bool(self._pattern.fullmatch(word))

    @cached_property
    def _pattern(self) -> re.Pattern[str]:
        return re.compile("|".join(fold(self._entries).split()).replace("*", ".*"))


#: Words that say "sum of money" outright.
AMOUNT = Vocabulary("""
    *amount* amt *betrag* *betraege montant* importe* importo importi *bedrag* *belob* *belopp*
    *belop* tutar* *tutari meblag* kwota castka osszeg* *osszege *maara montante monto* cuantia
    ammontare iznos сумма сума ποσο 金额 金額 금액 *schadenhoehe *schadenhohe *schadenshohe
    *schadensumme *schadenssumme""")
#: Words for what a claim cost.
COST = Vocabulary("""
    loss *losses *loss incurred* *incurred paid *paid payment* payout* cost costs *cost severity
    *cst *kost indem indemnity settlement settled ultimate *aufwand *zahlung* *kosten
    *entschadigung* bezahlt gezahlt cout couts charge charges paye payes paiement* reglement*
    regle indemni* indenni* indeniza* perte pertes coste* costo* costi custo* pagado* pago pagos
    pagato pagament* incurrido* perdida* perdita perda liquidato *schadelast uitkering* betaald
    *erstatning* *ersattning* *udbetal* *utbetal* *kostnad* *korvaus* odenen odeme* tazminat*
    maliyet* zarar* wyplat* odszkodowani* koszt* strata plneni убыт* выплат* выплач* оплач*
    uitgekeerd betalt maksettu vyplacen* ущерб* αποζημιωσ*""")
#: Words that may head the amounts, or something else: a claim's number, or a part of its cost.
PERHAPS_AMOUNT = Vocabulary("""
    value values size sizes total* sum summe gesamt* toplam* wert valeur valor valore waarde deger*
    wartosc bedel* miktar* gross net brutto netto brut bruto neto *reserve* reserva* riserva rezerw*
    outstanding provision* muallak* damage damages dommage* dano danos danno danni""")
CLAIM = Vocabulary("""
    claim claims schaden schaeden sinistre sinistres siniestro siniestros sinistro sinistros
    sinistri schade schades skade skader skada skador vahinko hasar hasari szkoda szkod szkody
    skoda kar""")
#: Sums of money that are not a claim's cost.
OTHER_MONEY = Vocabulary("""
    *premium* *pramie* *praemie* prime primes prima primas premio premi premie prim primi skladka
    limit* deductible* excess retention franchise franquicia franchigia selbstbehalt* muafiyet*
    insured versicherungssumme assure assuree asegurad* assicurat* segurad* verzekerd* teminat*
    exposure recovery recoveries recovered salvage subrogation regress* recours recobro* rucu alae
    ulae fee fees tax vat tiv""")
#: Words for numbers that name, count or measure something, and for descriptions.
LABEL = Vocabulary("""
    # % id ids no nr nro num n nb *number *nummer numero *numarasi numara numer cislo *nr
    code* codigo codice kod kodu ref reference referenz referencia key index idx row unnamed seq
    claimid claimno policy police polizza poliza police polis apolice dosya dossier expediente
    *count counts *anzahl nombre aantal antal adet adedi *sayisi liczba frequency freq
    rate ratio pct percent* share quote taux tasa oran* factor age alter edad yas days duration lag
    zip *postcode postal plz phone type typ tipo tipi turu art schadenart schadensart
    cause *ursache status state
    description category class name flag indicator censored currency номер""")
DATE = Vocabulary("""
    date dates *date date[a-z]* *datum* fecha* data *dato tarih* *tarihi *paiva* pvm dt dol *tag
    day jour dia giorno dag gun timestamp time zeit* дата ημερομηνια 日期 日付 날짜""")
PERIOD = Vocabulary("""
    week month *monat mois mes mese maand maned manad ay miesiac quarter quartal trimestre period*
    donem* woche semaine semana hafta месяц""")
YEAR = Vocabulary("""
    *year years yr ay uy uwy fy *jahr annee an exercice ano anno anio ejercicio *jaar ar aar *vuosi
    yil yili sene rok ev год ετοσ""")
#: Dates and years that are not the claim's.
OTHER_DATE = Vocabulary("""
    *birth* dob born geburt* naissance nacimiento nascita nascimento geboorte* dogum* model*
    vehicle built build construction baujahr manufacture* export* extract* printed valuation
    inception expiry expiration""")
REMARK = Vocabulary("""
    note notes comment* remark* description* desc detail* cause memo text status name reason""")
CURRENCY = Vocabulary("currency ccy curr wahrung waehrung devise moneda divisa valuta moeda doviz*")
CENSORED = Vocabulary("censored censoring cens zensiert censure censuree censurad[oa] censurato")
COUNT = Vocabulary("""
    count counts claimcount n nb num *anzahl nombre aantal antal adet adedi sayisi liczba frequency
    freq cantidad nclaims""")
#: Words that label a row which sums up other rows.
TOTAL = Vocabulary("""
    total totals totale totales totali totaux totaal totalt subtotal* subtotaal grandtotal sum summe
    *summe gesamt gesamtergebnis gesamtbetrag insgesamt ergebnis somme suma somma soma summa toplam
    toplami razem ogolem celkem osszesen yhteensa ialt итого всего συνολο 合计 合計 总计 합계""")
STATISTIC = Vocabulary("""
    average avg mean median min minimum max maximum count mittelwert durchschnitt anzahl moyenne
    promedio media gemiddelde ortalama""")
#: Words that make "total" a kind of claim: a total loss.
WRITE_OFF = Vocabulary("loss theft disability perte vol perdida perdita perda danno siniestro robo")
YES = Vocabulary(
    "1 true t yes y x ja j oui si sim evet tak wahr vrai verdadero vero dogru censored"
)
NO = Vocabulary("0 false f no n nein nee nej non nao hayir nie falsch faux falso yanlis uncensored")
WEEKDAY = Vocabulary("""
    mon* tue* wed* thu* fri* sat* sun* mo di mi do fr sa so *tag mittwoch lun* mar mardi martes
    martedi mer* jeu* ven* sam* dim* mie* jue* vie* sab* dom* gio* *dag pazartesi sali carsamba
    persembe cuma* pazar""")
#: What a cell says when it has no value, beside dashes and other marks.
_NONE = Vocabulary("na nan nat null none nil nd nc ka nvt nv yok unknown missing blank empty")

_MONTHS = [
    "january janvier januar janner enero gennaio janeiro januari ocak styczen stycznia январ",
    "february fevrier februar febrero febbraio fevereiro februari subat luty lutego феврал",
    "march mars marz maerz mrz marzo marco maart mrt marts mart marzec marca марта",
    "april avril abril aprile nisan kwiecien kwietnia апрел",
    "may mai mayo maggio maio mei maj mayis maja май мая",
    "june juin juni junio giugno junho haziran czerwiec czerwca июня июнь",
    "july juillet juli julio luglio julho temmuz lipiec lipca июля июль",
    "august aout agosto augustus augusti agustos sierpien sierpnia августа",
    "september septembre septiembre settembre setembro eylul wrzesien wrzesnia сентябр",
    "october octobre oktober octubre ottobre outubro ekim pazdziernik pazdziernika октябр",
    "november novembre noviembre novembro kasim listopad listopada ноябр",
    "december decembre dezember diciembre dicembre dezembro desember aralik grudzien grudnia "
    "декабр",
]


@cache
def _months_by_start() -> dict[str, int]:
    """Return the month for each start of a name, of three letters or more, that only one has."""
    months = defaultdict(set)
    for number, names in enumerate(_MONTHS, 1):
        for name in fold(names).split():
            for end in range(3, len(name) + 1):
                months[name[:end]].add(number)
    return {start: min(numbers) for start, numbers in months.items() if len(numbers) == 1}


def month_number(word: str) -> int | None:
    """Return the month that ``word`` names, in full or cut short."""
    return _months_by_start().get(fold(word).rstrip("ья") if len(word) > 4 else fold(word))


def says_none(text: str) -> bool:
    """Whether a cell is empty, or holds a dash, ``N/A`` or the like."""
    letters = "".join(filter(str.isalnum, fold(text)))
    return not letters or bool(_NONE.knows(letters))


def has_digit(text: str) -> bool:
    return any(map(str.isdecimal, text))
