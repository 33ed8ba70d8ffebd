# One entry for each kind of instrument. Keep those that you have, and run `coilfix serve --config devices.yaml`.
# docs/instruments.md has every key. A key that is commented out shows its default, or an example.
coilfix:
  devices:
    # Three-axis transceivers behind a gateway, which reports its own nodes.
    - id: gateway
      site: lab                       # polling starts once this site exists, at its frequencyHz
      kind: gateway
      path: /dev/ttyUSB0              # or COM3; a name under /dev/serial/by-id survives replugging
      # baud: 921600
      # names: {node-17: a0}          # the site's ids, where the gateway has others
      # transmitters: [g0, g1]        # by default, all that can transmit
      # max-rate-hz: 100
      # timeout-ms: 1000

    # A NanoVNA, -H or -H4, with a Numato board of 16 relays. CH0 drives the transmit side, and CH1 measures the receive side.
    - id: nanovna
      site: bench
      kind: nanovna
      usb: 0483:5740                  # `coilfix devices` lists these
      # serial-number: 400            # needed if two have that id
      switches:
        - {kind: numato, usb: 2a19:0c03}
      wiring:                         # the relays of each node's x, y and z subcoil; Numato counts from 0
        transmit:
          g0: [0, 1, 2]
        receive:
          a0: [3, 4, 5]
          a1: [6, 7, 8]
          a2: [9, 10, 11]
          # a3: {z: 12}               # a node with one or two subcoils names them
      through: {contacts: 14+15}      # these two join the ports by a plain cable
      # isolation: loaded             # the leakage is measured, and adjusted for the load of the coils
      # isolation-file: leakage.json  # or each entry's own leakage, from `coilfix devices --read`
      # settle-ms: 20
      # averaging: 4
      # bandwidth-hz: 1000

    # A NanoVNA V2 or a LiteVNA, with two LCUS boards. They all have the same USB id, so they go by path.
    - id: litevna
      site: desk
      kind: nanovna-v2
      usb: 04b4:0008
      switches:
        - {id: tx, kind: lcus, path: /dev/ttyUSB1}
        - {id: rx, kind: lcus, path: /dev/ttyUSB2}
      wiring:                         # LCUS counts from 1
        transmit:
          g0: [tx.1, tx.2, tx.3]
        receive:
          a0: [rx.1, rx.2, rx.3]
          a1: [rx.4, rx.5, rx.6]
      through: {db: -6.2, deg: -14}   # a through that was measured once
      max-rate-hz: 0.1                # spares the contacts

    # A LibreVNA, through its desktop program, with a Mini-Circuits RC-2SP4T.
    - id: librevna
      site: shelf
      kind: librevna
      host: localhost
      # port: 19542
      # power-dbm: -10
      switches:
        - {kind: mini-circuits, host: switch.example}
      wiring:
        transmit:
          g0: [A1, A2, A3]
        receive:
          a0: [B1, B2, B3]
      through: {contacts: A4+B4, loss-db: 30}   # with a 30 dB attenuator in that cable

    # A Keysight PNA with six ports or more needs no switch. The wiring gives port numbers.
    - id: pna
      site: chamber
      kind: keysight
      host: pna.example
      # port: 5025
      wiring:
        transmit:
          g0: [1, 2, 3]
        receive:
          a0: [4, 5, 6]

    # Nor does a Rohde & Schwarz ZNBT. With two or four ports, give either of them switches as above.
    - id: znbt
      site: hall
      kind: rohde-schwarz
      host: znbt.example
      bandwidth-hz: 10000
      power-dbm: 0
      wiring:
        transmit:
          g0: [1, 2, 3]
        receive:
          a0: [4, 5, 6]
          a1: [7, 8, 9]
          a2: [10, 11, 12]
