# What the words in a header mean: by concept, then by language. Every table reader uses this.
# Write words in lower case and without accents. `*` stands for any letters, `_` for a space that
# may be left out, and a leading `=` means that the word must be the whole header.

# Moments
start:
  en: start* begin* from
  de: von ab anfang* *beginn *start
  fr: debut =de =du
  nl: van vanaf aanvang*
  es_pt: inicio inicial desde comienzo
  it: inizio iniziale dalle =da =dal
  nordic: fra fran fom alku* alkaen aloitus* alkoi
end:
  en: end ended ending end_time end_date stop* finish* final to until till =settlementdate
  de: ende endzeit* enddatum endstand ladeende *sende bis beendet
  fr: fin =a =au
  nl: eind* tot
  es_pt: hasta fim ate termino
  it: fine finale alle =al
  nordic: slut* til tom loppu* lopetus* paatty*
arrive:
  en: arriv* plug_in plugged_in connect connected connection check_in
  de: ankunft* eingesteckt angesteckt
  fr: branchement
  nl: aankomst*
  es_pt: llegada chegada conexion
  nordic: ankomst* tilkoblet saapumi*
leave:
  en: depart* unplug* plug_out plugged_out disconnect* left check_out
  de: abfahrt* ausgesteckt abgesteckt
  fr: debranchement
  nl: vertrek*
  es_pt: salida saida partida desconexion
  it: partenza
  nordic: avgang* afgang* frakoblet lahto*
charge_end:
  en: done_charging charge_end* charging_end* charge_complete* charging_complete* charge_done
    charging_done charge_stop* charging_stop* energy_transfer_period_end
  de: ladeende
created: {en: created, de: erstellt}
revision: {en: revis* updated modified published commit* exported_at received_at, de: geandert}
date:
  en: date dates day
  de_nl: "*datum* tag dag"
  fr: jour
  es_pt_it: fecha data dia giorno
  nordic: dato *dato paiva* pvm
time:
  en: time date_time time_stamp stamp ts unix* epoch
  de: zeit* *zeit *zeitpunkt
  fr: horodat* temps
  nl: tijd* *tijd *tijdstip
  es_pt_it: tiempo tempo orario horario
  nordic: tid *tidspunkt *tidpunkt starttid sluttid slutttid klokkeslett *aika ajankohta aikaleima
hour: {en: hour hr he, de: stunde, fr: heure, nl: uur, es_pt_it: hora ora, nordic: timme tunti}
period:
  en: period interval slot sp mtu
  other: periode periodo intervall intervalo intervallo viertelstunde kwartier
year: {en: =year, other: =jahr =annee =jaar =ano =anno =ar =vuosi}
month: {en: =month, other: =monat =mois =maand =mes =mese =maned =manad =kuukausi}
day: {en: =day, other: =tag =jour =dag =dia =giorno =paiva}
weekday: {en: day_of_week week_day, de: wochentag}
zone:
  en: time_zone tz utc_offset
  other: zeitzone fuseau tijdzone zona_horaria fuso tidszon* tidssone aikavyohyke
utc: {en: utc gmt}

# Lengths of time
duration:
  en: duration stay dwell length elapsed hh_mm session_time total_time connected_time
    connection_time plugged_time plug_time plugged_in_time park_time parking_time parked_time
  de: "*dauer standzeit"
  fr: duree
  nl: "*duur"
  es_pt_it: duracion duracao durata
  nordic: varighet varighed varaktighet kesto
charging_time:
  en: charge_time charging_time time_charging duration_charging active_time
  de: ladedauer ladezeit
  fr: temps_de_charge
  nl: laadtijd laadduur
  es_pt_it: tiempo_de_carga tempo_de_carga tempo_di_ricarica
  nordic: ladetid laddtid laddningstid latausaika
charging: {en: charge charging active, de: aktiv*, fr: recharge, es_pt_it: carga recarga ricarica}
idle: {en: idle total_parking_time, de: blockier*}
waiting: {en: wait waiting available}
milliseconds: {en: ms millis*}
seconds: {en: s sec secs second seconds, other: sek sekund* seconde* secondi segundos}
minutes: {en: min mins minute minutes, other: minuten minutos minuti minutter minuter minuuttia}
hours: {en: h hr hrs hour hours, other: std stunden heures uren horas ore timer timmar tuntia}
days: {en: days, other: tage jours dagen dias giorni}

# Quantities
energy:
  en: energy electricity
  de: "*energie* *arbeit lademenge strom"
  nl: elektriciteit
  es_pt_it: energia
  nordic: energi sahko
power:
  en: power load demand pmax
  de: "*leistung last lastgang"
  fr: puissance
  nl: vermogen
  es_pt_it: potencia potenza demanda
  nordic: effekt teho
consumption:
  en: consum* usage used use
  de: "*verbrauch*"
  fr: consomm* conso
  nl: "*verbruik"
  nordic: forbruk* forbrug* forbrukning *kulutus
value:
  en: value values reading quantity amount volume
  de: wert messwert menge
  fr: valeur quantite
  nl: waarde hoeveelheid
  es_pt_it: valor valore lectura leitura lettura cantidad
  nordic: verdi vaerdi varde volum maengde mangd kvantitet maara arvo
dispensed: {en: delivered dispensed charged, de: geladen*}
import:
  en: import* from_grid offtake delivered purchased bought forward
  de: "*bezug*"
  fr: soutir* prelevement
  nl: afname levering
  es_pt_it: prelievo prelevata entrante
  nordic: uttag uttak kopt osto*
export:
  en: export* to_grid inject* returned received feed_in surplus sold reverse
  de: "*einspeis* rucklieferung"
  nl: terug*
  es_pt_it: excedent* vertid* inyec* injec* injet* immess* immission* saliente as_kwh
  nordic: eksport* inmatning innmating myynti verkkoon
generation:
  en: generat* produced production solar pv
  de: "*erzeugung produktion"
  fr: solaire
  nl: productie opwek* zonne*
  es_pt_it: generac* gerac* produccion producao producid* produz* prodott*
  nordic: produksjon *tuotanto
net: {en: net, other: netto nette neto neta saldo liquido}
register:
  en: tariff rate t1 t2 t3 t4 peak off_peak shoulder day night low high normal
  de: tarif* ht nt hochtarif niedertarif tag nacht
  fr: hp hc pleines creuses jour nuit
  nl: tarief* normaal laag hoog dal piek dag
  es_pt_it: punta llano valle ponta cheia* vazio f1 f2 f3
  nordic: natt nat yo paiva
phase: {en: phase l1 l2 l3, other: fase fas vaihe}
cumulative:
  en: cumulative accumulated lifetime odometer counter meter_reading register_reading today
  de: zahlerstand* kumuliert*
  fr: index cumul*
  nl: meterstand* stand
  es_pt_it: acumulad* cumulativ*
  nordic: malerstand matarstallning mittarilukema
total:
  en: total totals sum subtotal sub_total
  other: summe gesamt* zwischensumme totaal subtotaal totale subtotale totalt summa yhteensa
highest: {en: max maximum pmax rated rating, other: maxim* massim* maks*}
peak: {en: peak, de: spitze*}
lowest: {en: min minimum}
mean: {en: avg average mean, other: mittel* moyenne gemiddeld* media medio}
wanted:
  en: request* preq* needed need required
limit:
  en: capacity contract* subscribed limit forecast setpoint
  other: vertrag* souscrit* contrat* prognose
reactive:
  en: reactive apparent var varh kvar kvarh mvar mvarh va kva kvah factor pf
  other: blind* schein* reactief capacitie* inductie* reactiva reativa reattiva reaktiv* loisteho
    indutiva inductiva capacitiva
other_quantity:
  en: gas water therms ccf m3 m2 volt* v amp* hz frequency *temp temperature* co2 gco2* ghg
    self_consum* emission* savings percent irradiance ghi dni dhi mileage km miles
  other: "*temperatu* spannung tension gaz autocons* eigenverbrauch* eigendeckung"
weather: {en: wind_speed humidity cloud_cover pressure rainfall precipitation radiation celsius}
soc: {en: soc so_c, de: ladezustand}
level: {en: charge level}
battery: {en: battery, other: batterie batterij bateria batteria}
count:
  en: count batteries swap swaps bookings demand quantity qty
  other: anzahl batterien aantal quantite cantidad quantita antal antall
cycles: {en: cycles cycle_count, de: zyklen}
target: {en: target handover}
initial: {en: initial}

# Money
price:
  en: price* lmp lbmp spp spot rrp rate tariff per
  de: "*preis*"
  fr: prix tarif
  nl: "*prijs* tarief"
  es_pt_it: precio preco prezzo tarifa tariffa pun pvpc
  nordic: "*pris *priser *hinta"
wholesale: {en: lmp lbmp spp rrp}
price_part: {en: congestion loss losses}
cost: {en: cost costs fee, other: "*kosten cout montant coste costo custo importe importo kostnad"}
cents:
  en: cent cents eurocent* dollarcent* ct cts pence penny gbx
  other: centime* centimo* centavo* centesim* rp rappen ore oere snt sentti*
cent_letter: {en: c p}
usd: {en: usd}
eur: {en: eur euro euros eurocent*}
gbp: {en: gbp gbx pence}
dollar: {en: dollar dollars}
other_money: {en: cad aud nzd chf sek nok dkk kr pln czk huf jpy yen inr zar brl mxn}

# Units. The usual spellings are made one word before this list is used.
kwh: {en: kwh, other: kilowattstunde* kilowattheure* kilowattuur kilowattim*}
wh: {en: wh, other: wattstunde*}
mwh: {en: mwh, other: megawattstunde*}
kw: {en: kw}
w: {en: w watt watts}
mw: {en: mw}
unit: {en: unit units uom, other: "*einheit unite eenheid unidad unidade unita enhet enhed yksikko"}

# Names
station: {en: station, other: "*station estacion estacao stazione *stasjon *asema"}
site: {en: site location hub garage, other: standort lieu locatie ubicacion sede plats sted}
charger:
  en: charger evse cp cpid charge_point charging_point charge_box device
  other: ladepunkt ladesaule wallbox borne laadpaal laadpunt cargador carregador colonnina lader
    laddare laturi
port: {en: ccs plug port connector, other: anschluss connecteur conector connettore}
area: {en: zone node area region, other: gebiet zona omrade *omrade}
meter:
  en: meter mpan mprn mpr nmi esiid ean
  other: zahler zahlpunkt compteur prm pdl contador cups cpe contatore pod maler malepunkt* matare
customer: {en: customer, other: kunde client cliente klant kund asiakas}
vehicle: {en: vehicle plate, other: fahrzeug vehicule voertuig vehiculo veiculo veicolo}
name: {en: name, other: nom naam nombre nome navn namn nimi}
id: {en: id pk uid number no nr ref code, other: nummer numero}
session: {en: session transaction event cdr, other: "*vorgang sessie sesion sessao sessione"}
kind: {en: type reason status flag quality by, other: typ tipo estado stato qualitat}
status: {en: status =state, other: "*status statut etat estado stato"}
cancelled:
  en: cancelled canceled =cancel =cancellation no_show void voided withdrawn rejected deleted
  other: storniert =storno abgesagt annule annulee geannuleerd cancelad* anulad* annullat* avbokad

months:
  en: january february march april may june july august september october november december
  de: januar februar marz april mai juni juli august september oktober november dezember
  fr: janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre
  nl: januari februari maart april mei juni juli augustus september oktober november december
  es: enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre
  it: gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre
  pt: janeiro fevereiro marco abril maio junho julho agosto setembro outubro novembro dezembro
  sv: januari februari mars april maj juni juli augusti september oktober november december
  nb: januar februar marts april mai juni juli august september oktober november desember
  de_short: jan feb mrz apr mai jun jul aug sep okt nov dez
  nl_short: jan feb mrt apr mei jun jul aug sep okt nov dec
