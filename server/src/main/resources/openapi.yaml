openapi: 3.0.3
info:
  title: Coilfix
  version: "1"
  description: >-
    Real-time localization for networks of three-axis coils. Units are SI, and the site's frame is right-handed with
    z up. Every error is an RFC 9457 problem document whose `detail` names the field, the value and the fix.
    Any body may be gzip, or the file of a multipart form. An unknown query parameter gets a warning in the header
    `Coilfix-Warning`, and in `warnings` where the answer has that list.
  license: {name: Apache-2.0, url: "https://www.apache.org/licenses/LICENSE-2.0"}
tags:
  - {name: Sites, description: Installations with their anchors and agents. A change is on disk before it is answered.}
  - {name: Access, description: "Signing in, and who changed what"}
  - {name: Frames, description: Measurements in}
  - {name: Poses, description: Poses out}
  - {name: Calibration, description: "Calibration jobs, the versions that they leave, and anchors that have moved since"}
  - {name: History, description: "Past poses and zone events, and recordings of raw frames"}
  - {name: Coverage, description: Planning where anchors go}
  - {name: Devices, description: The instruments that the config file declares}
security: [{token: []}, {}]
paths:
  /api/v1/session:
    get:
      tags: [Access]
      operationId: getSession
      summary: See who the server takes the caller for
      responses:
        "200":
          description: It needs no token.
          content:
            application/json:
              schema:
                type: object
                properties:
                  tokensRequired: {type: boolean}
                  name: {type: string}
                  role: {type: string, enum: [none, read, ingest, operate]}
                  sites: {type: array, items: {type: string}, description: The sites that the token is limited to.}
    post:
      tags: [Access]
      operationId: signIn
      summary: Keep the bearer token in a cookie
      responses:
        "204": {description: Signed in.}
        default: {$ref: "#/components/responses/Problem"}
    delete:
      tags: [Access]
      operationId: signOut
      summary: Clear that cookie
      responses:
        "204": {description: Signed out.}
  /api/v1/sites/{site}/changes:
    parameters: [{$ref: "#/components/parameters/site"}]
    get:
      tags: [Access]
      operationId: listChanges
      summary: See who has changed a site, even a deleted one
      responses:
        "200":
          description: Newest first.
          content:
            application/json:
              schema:
                type: object
                properties:
                  changes:
                    type: array
                    items:
                      type: object
                      properties: {time: {type: string}, by: {type: string}, address: {type: string}, request: {type: string}}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/sites:
    get:
      tags: [Sites]
      operationId: listSites
      summary: List the sites
      responses:
        "200":
          description: Every site's document, with its `id`.
          content:
            application/json:
              schema:
                type: object
                required: [sites]
                properties:
                  sites: {type: array, items: {$ref: "#/components/schemas/Site"}}
  /api/v1/sites/{site}:
    parameters: [{$ref: "#/components/parameters/site"}]
    get:
      tags: [Sites]
      operationId: getSite
      summary: Get a site
      responses:
        "200": {$ref: "#/components/responses/Site"}
        default: {$ref: "#/components/responses/Problem"}
    put:
      tags: [Sites]
      operationId: putSite
      summary: Make or replace a site
      parameters: [{$ref: "#/components/parameters/ifMatch"}]
      requestBody:
        required: true
        content:
          application/json: {schema: {$ref: "#/components/schemas/Site"}}
          application/yaml: {schema: {$ref: "#/components/schemas/Site"}}
      responses:
        "200": {$ref: "#/components/responses/Site"}
        "201": {$ref: "#/components/responses/Site"}
        default: {$ref: "#/components/responses/Problem"}
    delete:
      tags: [Sites]
      operationId: deleteSite
      summary: Delete a site and end its streams
      parameters: [{$ref: "#/components/parameters/ifMatch"}]
      responses:
        "204": {description: Deleted.}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/check-site:
    post:
      tags: [Sites]
      operationId: checkSite
      summary: Check a site without saving it
      requestBody:
        required: true
        content:
          application/json: {schema: {$ref: "#/components/schemas/Site"}}
          application/yaml: {schema: {$ref: "#/components/schemas/Site"}}
      responses:
        "200": {description: The site as it would be stored., content: {application/json: {schema: {$ref: "#/components/schemas/Site"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/sites/{site}/anchors:
    parameters: [{$ref: "#/components/parameters/site"}]
    get:
      tags: [Sites]
      operationId: getAnchors
      summary: Get the anchors as CSV
      responses:
        "200": {description: One row for each., content: {text/csv: {schema: {type: string}}}}
        default: {$ref: "#/components/responses/Problem"}
    put:
      tags: [Sites]
      operationId: putAnchors
      summary: Replace the anchors with a CSV list
      parameters: [{$ref: "#/components/parameters/ifMatch"}]
      requestBody:
        required: true
        content:
          text/csv: {schema: {type: string, example: "id,x,y,z\na0,0.75,0,0.375\na2,0.75,1.5,0.375\n"}}
      responses:
        "200": {$ref: "#/components/responses/Site"}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/sites/{site}/anchors/{id}:
    parameters: [{$ref: "#/components/parameters/site"}, {$ref: "#/components/parameters/id"}]
    get:
      tags: [Sites]
      operationId: getAnchor
      summary: Get an anchor
      responses:
        "200": {$ref: "#/components/responses/Anchor"}
        default: {$ref: "#/components/responses/Problem"}
    put:
      tags: [Sites]
      operationId: putAnchor
      summary: Add or replace an anchor
      parameters: [{$ref: "#/components/parameters/ifMatch"}]
      requestBody:
        required: true
        content:
          application/json: {schema: {$ref: "#/components/schemas/Anchor"}}
      responses:
        "200": {$ref: "#/components/responses/Anchor"}
        "201": {$ref: "#/components/responses/Anchor"}
        default: {$ref: "#/components/responses/Problem"}
    delete:
      tags: [Sites]
      operationId: deleteAnchor
      summary: Delete an anchor
      parameters: [{$ref: "#/components/parameters/ifMatch"}]
      responses:
        "204": {description: Deleted.}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/sites/{site}/agents/{id}:
    parameters: [{$ref: "#/components/parameters/site"}, {$ref: "#/components/parameters/id"}]
    get:
      tags: [Sites]
      operationId: getAgent
      summary: Get a listed agent
      responses:
        "200": {$ref: "#/components/responses/Agent"}
        default: {$ref: "#/components/responses/Problem"}
    put:
      tags: [Sites]
      operationId: putAgent
      summary: List an agent, or replace its entry
      parameters: [{$ref: "#/components/parameters/ifMatch"}]
      requestBody:
        required: true
        content:
          application/json: {schema: {$ref: "#/components/schemas/Agent"}}
      responses:
        "200": {$ref: "#/components/responses/Agent"}
        "201": {$ref: "#/components/responses/Agent"}
        default: {$ref: "#/components/responses/Problem"}
    delete:
      tags: [Sites]
      operationId: deleteAgent
      summary: Take an agent off the list
      parameters: [{$ref: "#/components/parameters/ifMatch"}]
      responses:
        "204": {description: Deleted.}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/sites/{site}/agents/{id}/reset:
    parameters: [{$ref: "#/components/parameters/site"}, {$ref: "#/components/parameters/id"}]
    post:
      tags: [Frames]
      operationId: resetTrack
      summary: Make an agent's next pose independent of its earlier ones
      responses:
        "204": {description: "Its filter, its choice of mirror image and its readings in the frame window are forgotten."}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/sites/{site}/agents/{id}/pivot:
    parameters: [{$ref: "#/components/parameters/site"}, {$ref: "#/components/parameters/id"}]
    post:
      tags: [Calibration]
      operationId: pivot
      summary: Find a tool's tip, from frames in which the tool swings about it
      description: It takes the frames in the body, or with `seconds` the live ones, and answers when the time is up.
      parameters:
        - {name: seconds, in: query, schema: {type: number, minimum: 0.1, maximum: 300}}
        - {name: apply, in: query, description: Whether the site keeps the tip., schema: {type: boolean, default: false}}
      requestBody:
        required: false
        content:
          application/json: {schema: {type: array, items: {$ref: "#/components/schemas/Frame"}}}
          application/x-ndjson: {schema: {type: string}}
      responses:
        "200":
          description: The tip.
          content:
            application/json:
              schema:
                type: object
                properties:
                  tip: {$ref: "#/components/schemas/Tip"}
                  pivot: {$ref: "#/components/schemas/Position"}
                  rmsM: {type: number, description: How far the tip strayed from the pivot.}
                  poses: {type: integer}
                  used: {type: integer, description: "The poses that were ok, less those at which the tip had slipped."}
                  applied: {type: boolean}
                  warnings: {type: array, items: {type: string}, description: What looked wrong in the request.}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/sites/{site}/measurements:
    parameters: [{$ref: "#/components/parameters/site"}]
    post:
      tags: [Frames]
      operationId: postMeasurements
      summary: Locate frames and publish their poses
      description: >-
        Takes one frame, an array of frames, JSON Lines, CBOR or CSV. A body with a bad frame is refused whole. Every frame of a
        many-frame body is refined before the answer.
      parameters:
        - name: wait
          in: query
          description: The stage to answer with. A frame that is waited for is never skipped.
          schema: {type: string, enum: [instant, refined, tracked], default: instant}
      requestBody:
        required: true
        content:
          application/json:
            schema:
              oneOf:
                - {$ref: "#/components/schemas/Frame"}
                - {type: array, items: {$ref: "#/components/schemas/Frame"}}
          application/x-ndjson: {schema: {type: string}}
          application/cbor: {schema: {type: string, format: binary, description: The same document in CBOR.}}
      responses:
        "200": {$ref: "#/components/responses/Poses"}
        "202": {$ref: "#/components/responses/Unsolved"}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/sites/{site}/measurements/socket:
    parameters: [{$ref: "#/components/parameters/site"}]
    get:
      tags: [Frames]
      operationId: openMeasurementsSocket
      summary: Send frames over a WebSocket
      description: >-
        Each message is what a POST to `measurements` may hold: text is JSON or CSV, and binary is CBOR. Each gets one
        answer, in order and in the same encoding: the POST's answer, or a problem. A bad message leaves the socket open.
      parameters:
        - {name: wait, in: query, description: The stage to answer with, schema: {type: string, enum: [instant, refined, tracked], default: instant}}
      responses:
        "101": {description: The socket is open.}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/sites/{site}/touchstone:
    parameters: [{$ref: "#/components/parameters/site"}]
    post:
      tags: [Frames]
      operationId: postTouchstone
      summary: Locate a frame that is made from saved VNA sweeps
      description: >-
        One file may hold all links. Otherwise each link is one file with a port for each subcoil, or a 2-port file for
        each entry. They are read at the site's frequency. The answer is that of `measurements`, with the `frame` that
        was made.
      parameters:
        - {name: tx, in: query, required: true, description: "Each link's transmitter, with commas, or one for all", schema: {type: string}}
        - {name: rx, in: query, required: true, description: "Each link's receiver, with commas, or one for all", schema: {type: string}}
        - {name: txPorts, in: query, description: "The ports of the transmitters' subcoils, as in `1,2,3`, `z:1` or `g0.z:1`. By default the first ports", schema: {type: string}}
        - {name: rxPorts, in: query, description: "The ports of the receivers' subcoils, in the same forms. By default the next ports", schema: {type: string}}
        - {name: wait, in: query, description: The stage to answer with, schema: {type: string, enum: [instant, refined, tracked], default: instant}}
      requestBody:
        required: true
        content:
          multipart/form-data:
            schema:
              type: object
              properties:
                file: {type: array, items: {type: string, format: binary}}
          text/plain: {schema: {type: string, description: One file}}
      responses:
        "200": {$ref: "#/components/responses/Poses"}
        "202": {$ref: "#/components/responses/Unsolved"}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/sites/{site}/solve:
    parameters: [{$ref: "#/components/parameters/site"}]
    post:
      tags: [Frames]
      operationId: solve
      summary: Locate one frame by itself, storing and publishing nothing
      parameters:
        - {name: estimator, in: query, schema: {type: string, enum: [pairML, turboLS, numLS, multilateration], default: turboLS}}
        - {name: cooperative, in: query, description: Whether links between agents are used., schema: {type: boolean, default: true}}
        - {name: starts, in: query, description: Random starts for numLS., schema: {type: integer, minimum: 1, maximum: 100, default: 5}}
      requestBody:
        required: true
        content:
          application/json: {schema: {$ref: "#/components/schemas/Frame"}}
          application/cbor: {schema: {type: string, format: binary, description: The same document in CBOR.}}
      responses:
        "200": {$ref: "#/components/responses/Poses"}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/sites/{site}/poses:
    parameters: [{$ref: "#/components/parameters/site"}]
    get:
      tags: [Poses]
      operationId: getPoses
      summary: Get each agent's newest pose
      parameters: [{$ref: "#/components/parameters/agent"}, {$ref: "#/components/parameters/stage"}]
      responses:
        "200": {$ref: "#/components/responses/Poses"}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/sites/{site}/poses/stream:
    parameters: [{$ref: "#/components/parameters/site"}]
    get:
      tags: [Poses]
      operationId: streamPoses
      summary: Subscribe to poses as server-sent events
      description: >-
        The current poses come first. Each unnamed event is one pose. The named event `zone` is a ZoneEvent, and `gap`,
        `deleted` and `shutdown` carry `{"detail"}`. Swagger UI waits for a response to end, so use `curl -N` or an EventSource here.
      parameters:
        - {$ref: "#/components/parameters/agent"}
        - {$ref: "#/components/parameters/stage"}
        - {name: maxRateHz, in: query, description: "Send each agent's newest pose at most this often.", schema: {type: number}}
        - {name: Last-Event-ID, in: header, description: Resume after this event., schema: {type: string}}
      responses:
        "200":
          description: An endless stream.
          content:
            text/event-stream: {schema: {type: string}}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/sites/{site}/poses/socket:
    parameters: [{$ref: "#/components/parameters/site"}]
    get:
      tags: [Poses]
      operationId: openPosesSocket
      summary: Subscribe to poses over a WebSocket
      description: >-
        The poses and events of `poses/stream`, as one JSON text message each. A message that is not a pose has a `type`:
        `zone` is a ZoneEvent, and `gap`, `warning`, `deleted` and `shutdown` have a `detail`.
      parameters:
        - {$ref: "#/components/parameters/agent"}
        - {$ref: "#/components/parameters/stage"}
        - {name: maxRateHz, in: query, description: "Send each agent's newest pose at most this often.", schema: {type: number}}
      responses:
        "101": {description: The socket is open.}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/sites/{site}/zones:
    parameters: [{$ref: "#/components/parameters/site"}]
    get:
      tags: [Poses]
      operationId: getZones
      summary: See who is in each zone
      responses:
        "200":
          description: The zones, in the site's order.
          content:
            application/json:
              schema:
                type: object
                properties:
                  zones:
                    type: array
                    items:
                      type: object
                      properties:
                        id: {type: string}
                        name: {type: string}
                        agents: {type: array, items: {type: string}}
                  pendingEvents:
                    type: integer
                    description: The entries and exits that a limit is holding back, if there are any. The lists lack them.
                  warnings: {type: array, items: {type: string}}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/sites/{site}/activity:
    parameters: [{$ref: "#/components/parameters/site"}]
    get:
      tags: [Frames]
      operationId: getActivity
      summary: Get a site's counts of frames and time
      responses:
        "200":
          description: Totals since the server started. Rates and means come from the difference of two answers.
          content:
            application/json:
              schema:
                type: object
                properties:
                  frames: {type: integer}
                  skipped: {type: integer, description: Frames whose refinement was skipped because it had fallen behind.}
                  waiting: {type: integer, description: Frames that are waiting for refinement now.}
                  late: {type: integer, description: Frames that came too late to renew an agent's pose.}
                  resent: {type: integer, description: Frames that had been sent before.}
                  clockSteps: {type: integer, description: Steps of a sender's clock that were followed.}
                  lastClockStep:
                    type: object
                    properties:
                      agent: {type: string}
                      from: {type: string, format: date-time, description: The last time on the old clock.}
                      to: {type: string, format: date-time, description: The first time that was followed on the new one.}
                      followed: {type: string, format: date-time, description: "When that was, by the server's clock."}
                  stages:
                    type: array
                    items:
                      type: object
                      properties:
                        stage: {type: string, enum: [instant, refined, tracked]}
                        frames: {type: integer}
                        solveS: {type: number}
                        latencyS: {type: number}
                        worstLatencyS: {type: number, description: Of the last few minutes.}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/sites/{site}/diagnosis:
    parameters: [{$ref: "#/components/parameters/site"}]
    get:
      tags: [Frames]
      operationId: getDiagnosis
      summary: See why the poses are bad, and what to do next
      responses:
        "200":
          description: The most likely cause, from the site's recent frames.
          content:
            application/json: {schema: {$ref: "#/components/schemas/Diagnosis"}}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/sites/{site}/link-health:
    parameters: [{$ref: "#/components/parameters/site"}]
    get:
      tags: [Frames]
      operationId: getLinkHealth
      summary: See which links are rejected, and where
      parameters:
        - {name: node, in: query, description: "Only this node's links, each with its history.", schema: {type: string}}
      responses:
        "200":
          description: The worst come first. A change to the site starts the record afresh.
          content:
            application/json:
              schema:
                type: object
                properties:
                  links: {type: array, items: {$ref: "#/components/schemas/LinkHealth"}}
                  places:
                    type: array
                    description: The middles of the 25 cm cells in which agents lose the most links.
                    items:
                      type: object
                      properties:
                        position: {$ref: "#/components/schemas/Position"}
                        rejectedShare: {type: number}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/sites/{site}/agents/{id}/history:
    parameters: [{$ref: "#/components/parameters/site"}, {$ref: "#/components/parameters/id"}]
    get:
      tags: [History]
      operationId: getAgentHistory
      summary: Get an agent's past refined poses, oldest first
      parameters:
        - {$ref: "#/components/parameters/from"}
        - {$ref: "#/components/parameters/to"}
        - {$ref: "#/components/parameters/limit"}
        - {name: maxRateHz, in: query, description: Only the first pose of each interval., schema: {type: number}}
        - {name: format, in: query, schema: {type: string, enum: [json, csv, tum], default: json}}
      responses:
        "200":
          description: A page of JSON, or the whole range as a file.
          content:
            application/json:
              schema:
                type: object
                properties:
                  poses: {type: array, items: {$ref: "#/components/schemas/Pose"}}
                  next: {type: string, nullable: true, description: "The `from` of the next page, if there is one."}
            text/csv: {schema: {type: string}}
            text/plain: {schema: {type: string}}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/sites/{site}/zone-events:
    parameters: [{$ref: "#/components/parameters/site"}]
    get:
      tags: [History]
      operationId: getZoneEvents
      summary: Get past zone events, oldest first
      parameters:
        - {$ref: "#/components/parameters/from"}
        - {$ref: "#/components/parameters/to"}
        - {$ref: "#/components/parameters/limit"}
        - {name: format, in: query, schema: {type: string, enum: [json, csv], default: json}}
      responses:
        "200":
          description: A page of JSON, or the whole range as a file. One frame's events stay on one page.
          content:
            application/json:
              schema:
                type: object
                properties:
                  events: {type: array, items: {$ref: "#/components/schemas/ZoneEvent"}}
                  next: {type: string, nullable: true, description: "The `from` of the next page, if there is one."}
            text/csv: {schema: {type: string}}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/sites/{site}/history:
    parameters: [{$ref: "#/components/parameters/site"}]
    get:
      tags: [History]
      operationId: getSiteHistory
      summary: See what history there is, and where everyone was at a time
      parameters: [{name: at, in: query, schema: {type: string}}]
      responses:
        "200":
          description: Each agent's span, and with `at` its last pose up to that time.
          content:
            application/json:
              schema:
                type: object
                properties:
                  agents:
                    type: array
                    items: {type: object, properties: {id: {type: string}, from: {type: string}, to: {type: string}}}
                  poses: {type: array, items: {$ref: "#/components/schemas/Pose"}}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/sites/{site}/recordings:
    parameters: [{$ref: "#/components/parameters/site"}]
    get:
      tags: [History]
      operationId: listRecordings
      summary: List a site's recordings
      responses:
        "200":
          description: Newest first.
          content:
            application/json:
              schema:
                type: object
                properties:
                  recordings: {type: array, items: {$ref: "#/components/schemas/Recording"}}
        default: {$ref: "#/components/responses/Problem"}
    post:
      tags: [History]
      operationId: startRecording
      summary: Record the site's raw frames
      parameters: [{name: seconds, in: query, description: "By default, until it is stopped.", schema: {type: number}}]
      responses:
        "201": {$ref: "#/components/responses/Recording"}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/sites/{site}/recordings/{id}:
    parameters: [{$ref: "#/components/parameters/site"}, {$ref: "#/components/parameters/id"}]
    get:
      tags: [History]
      operationId: getRecording
      summary: Get a recording's state
      responses:
        "200": {$ref: "#/components/responses/Recording"}
        default: {$ref: "#/components/responses/Problem"}
    delete:
      tags: [History]
      operationId: deleteRecording
      summary: Stop and delete a recording
      responses:
        "204": {description: Deleted.}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/sites/{site}/recordings/{id}/stop:
    parameters: [{$ref: "#/components/parameters/site"}, {$ref: "#/components/parameters/id"}]
    post:
      tags: [History]
      operationId: stopRecording
      summary: Stop a recording
      responses:
        "200": {$ref: "#/components/responses/Recording"}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/sites/{site}/recordings/{id}/frames:
    parameters: [{$ref: "#/components/parameters/site"}, {$ref: "#/components/parameters/id"}]
    get:
      tags: [History]
      operationId: getRecordingFrames
      summary: Download a recording's frames so far
      responses:
        "200": {description: JSON Lines., content: {application/x-ndjson: {schema: {type: string}}}}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/sites/{site}/calibrations:
    parameters: [{$ref: "#/components/parameters/site"}]
    get:
      tags: [Calibration]
      operationId: listCalibrations
      summary: List a site's calibration jobs
      responses:
        "200":
          description: Newest first, without reports and calibrated sites.
          content:
            application/json:
              schema:
                type: object
                properties:
                  calibrations: {type: array, items: {$ref: "#/components/schemas/Calibration"}}
        default: {$ref: "#/components/responses/Problem"}
    post:
      tags: [Calibration]
      operationId: createCalibration
      summary: Make a calibration job
      description: >-
        With frames in the body it starts at once. With `seconds` it captures live frames for that long and then starts.
        With neither it waits for uploads and captures until it is started.
      parameters:
        - {$ref: "#/components/parameters/distance"}
        - {$ref: "#/components/parameters/only"}
        - {$ref: "#/components/parameters/environment"}
        - {$ref: "#/components/parameters/outputCorrection"}
        - {name: seconds, in: query, schema: {type: number, minimum: 0.01, maximum: 3600}}
      requestBody:
        required: false
        content:
          application/json: {schema: {type: array, items: {$ref: "#/components/schemas/Frame"}}}
          application/x-ndjson: {schema: {type: string}}
      responses:
        "201": {$ref: "#/components/responses/Calibration"}
        "202": {$ref: "#/components/responses/Calibration"}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/sites/{site}/calibrations/{id}:
    parameters: [{$ref: "#/components/parameters/site"}, {$ref: "#/components/parameters/id"}]
    get:
      tags: [Calibration]
      operationId: getCalibration
      summary: Get a job, with its report once it is done
      responses:
        "200": {$ref: "#/components/responses/Calibration"}
        default: {$ref: "#/components/responses/Problem"}
    delete:
      tags: [Calibration]
      operationId: deleteCalibration
      summary: Stop and delete a job and its frames
      responses:
        "204": {description: Deleted. The site and its versions stay.}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/sites/{site}/calibrations/{id}/frames:
    parameters: [{$ref: "#/components/parameters/site"}, {$ref: "#/components/parameters/id"}]
    get:
      tags: [Calibration]
      operationId: getCalibrationFrames
      summary: Download a job's frames
      responses:
        "200": {description: JSON Lines., content: {application/x-ndjson: {schema: {type: string}}}}
        default: {$ref: "#/components/responses/Problem"}
    post:
      tags: [Calibration]
      operationId: addCalibrationFrames
      summary: Add frames to a job that is neither busy nor done
      requestBody:
        required: true
        content:
          application/json: {schema: {type: array, items: {$ref: "#/components/schemas/Frame"}}}
          application/x-ndjson: {schema: {type: string}}
      responses:
        "200": {$ref: "#/components/responses/Calibration"}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/sites/{site}/calibrations/{id}/capture:
    parameters: [{$ref: "#/components/parameters/site"}, {$ref: "#/components/parameters/id"}]
    post:
      tags: [Calibration]
      operationId: capture
      summary: Add live frames to a job
      description: >-
        It answers when the time is up and a whole frame has come that began after the request. With `references`, those
        agents must stay at those poses meanwhile.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [seconds]
              properties:
                seconds: {type: number, minimum: 0.01, maximum: 3600}
                references: {$ref: "#/components/schemas/References"}
              example: {seconds: 1, references: {g0: {position: {x: 0.5, "y": 0.5, z: 0.75}}}}
      responses:
        "200": {$ref: "#/components/responses/Calibration"}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/sites/{site}/calibrations/{id}/start:
    parameters: [{$ref: "#/components/parameters/site"}, {$ref: "#/components/parameters/id"}]
    post:
      tags: [Calibration]
      operationId: startCalibration
      summary: Run a job on its frames, from the site as it now is
      description: >-
        Any `distance`, `only`, `environment` or `outputCorrection` given here replaces the job's.
      parameters:
        - {$ref: "#/components/parameters/distance"}
        - {$ref: "#/components/parameters/only"}
        - {$ref: "#/components/parameters/environment"}
        - {$ref: "#/components/parameters/outputCorrection"}
      responses:
        "202": {$ref: "#/components/responses/Calibration"}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/sites/{site}/calibrations/{id}/cancel:
    parameters: [{$ref: "#/components/parameters/site"}, {$ref: "#/components/parameters/id"}]
    post:
      tags: [Calibration]
      operationId: cancelCalibration
      summary: Stop a job and keep its frames
      responses:
        "200": {$ref: "#/components/responses/Calibration"}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/sites/{site}/calibrations/{id}/apply:
    parameters: [{$ref: "#/components/parameters/site"}, {$ref: "#/components/parameters/id"}]
    post:
      tags: [Calibration]
      operationId: applyCalibration
      summary: Replace the site with the calibrated one
      description: >-
        The answer is 409 if the site has been edited since the job began.
      responses:
        "200": {$ref: "#/components/responses/Calibration"}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/sites/{site}/calibrations/{id}/rollback:
    parameters: [{$ref: "#/components/parameters/site"}, {$ref: "#/components/parameters/id"}]
    post:
      tags: [Calibration]
      operationId: rollBackCalibration
      summary: Put back the site that the job began from
      description: >-
        The answer is 409 if the site has been edited since the job was applied.
      responses:
        "200": {$ref: "#/components/responses/Calibration"}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/sites/{site}/versions:
    parameters: [{$ref: "#/components/parameters/site"}]
    get:
      tags: [Calibration]
      operationId: listVersions
      summary: List a site's kept versions
      responses:
        "200":
          description: Oldest first.
          content:
            application/json:
              schema:
                type: object
                properties:
                  versions: {type: array, items: {$ref: "#/components/schemas/Version"}}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/sites/{site}/versions/{version}:
    parameters: [{$ref: "#/components/parameters/site"}, {$ref: "#/components/parameters/version"}]
    get:
      tags: [Calibration]
      operationId: getVersion
      summary: Get a kept version
      responses:
        "200": {description: The site as it then was., content: {application/json: {schema: {$ref: "#/components/schemas/Site"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/sites/{site}/versions/{version}/restore:
    parameters: [{$ref: "#/components/parameters/site"}, {$ref: "#/components/parameters/version"}]
    post:
      tags: [Calibration]
      operationId: restoreVersion
      summary: Replace the site with a kept version, and keep what it replaces
      parameters: [{$ref: "#/components/parameters/ifMatch"}]
      responses:
        "200": {$ref: "#/components/responses/Site"}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/sites/{site}/anchor-health:
    parameters: [{$ref: "#/components/parameters/site"}]
    get:
      tags: [Calibration]
      operationId: getAnchorHealth
      summary: See whether an anchor has been bumped or has drifted
      responses:
        "200":
          description: Each anchor's state.
          content:
            application/json:
              schema:
                type: object
                properties:
                  anchors: {type: array, items: {$ref: "#/components/schemas/AnchorHealth"}}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/sites/{site}/coverage:
    parameters: [{$ref: "#/components/parameters/site"}]
    get:
      tags: [Coverage]
      operationId: getCoverage
      summary: Get the position error bound on a grid
      parameters:
        - {$ref: "#/components/parameters/stepM"}
        - {$ref: "#/components/parameters/z"}
        - {$ref: "#/components/parameters/coverageAgent"}
      responses:
        "200": {$ref: "#/components/responses/Coverage"}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/coverage:
    post:
      tags: [Coverage]
      operationId: proposeCoverage
      summary: Get the position error bound on a grid for an unsaved site
      parameters:
        - {$ref: "#/components/parameters/stepM"}
        - {$ref: "#/components/parameters/z"}
        - {$ref: "#/components/parameters/coverageAgent"}
      requestBody:
        required: true
        content:
          application/json: {schema: {$ref: "#/components/schemas/Site"}}
      responses:
        "200": {$ref: "#/components/responses/Coverage"}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/devices:
    get:
      tags: [Devices]
      operationId: listDevices
      summary: Each instrument's state, rate and last error
      responses:
        "200":
          description: The devices, in the order of the config file
          content:
            application/json:
              schema:
                type: object
                properties:
                  devices: {type: array, items: {$ref: "#/components/schemas/Device"}}
components:
  securitySchemes:
    token: {type: http, scheme: bearer, description: "Needed once `coilfix token create` has made one."}
  parameters:
    from: {name: from, in: query, description: "The first time, in any form that a frame takes, or a page's `next`.", schema: {type: string}}
    to: {name: to, in: query, description: The last time., schema: {type: string}}
    limit: {name: limit, in: query, description: "For JSON, 1,000 by default and at most 10,000. For a file, all by default.", schema: {type: integer}}
    version: {name: version, in: path, required: true, schema: {type: integer}}
    distance:
      name: distance
      in: query
      description: "A tape-measured distance between two anchors, such as `a0,a2,1.5`. May be repeated."
      schema: {type: array, items: {type: string}}
    only:
      name: only
      in: query
      description: >-
        Ids with commas between, such as that of a new tag. The job fits just those nodes and leaves the rest of the site
        unchanged. It needs no distances or references, and `environment` and `outputCorrection` have no effect.
      schema: {type: string}
    environment:
      name: environment
      in: query
      description: With false, the job assumes free space, and the calibrated site has no `environment`. It is true for a new job.
      schema: {type: boolean}
    outputCorrection:
      name: outputCorrection
      in: query
      description: With false, the calibrated site has no `outputCorrection`. It is true for a new job.
      schema: {type: boolean}
    stepM: {name: stepM, in: query, description: "The grid's spacing. By default a twentieth of its longest side, or a tenth for a volume in several orientations.", schema: {type: number}}
    z: {name: z, in: query, description: "One height, in place of the whole volume.", schema: {type: number}}
    coverageAgent: {name: agent, in: query, description: "A listed agent whose coil to use. By default, the site's coil.", schema: {type: string}}
    site: {name: site, in: path, required: true, schema: {$ref: "#/components/schemas/Id"}, example: demo}
    id: {name: id, in: path, required: true, schema: {$ref: "#/components/schemas/Id"}}
    ifMatch: {name: If-Match, in: header, description: "The site's ETag. The answer is 412 if it has changed.", schema: {type: string}}
    agent: {name: agent, in: query, description: "Agents' ids, with commas between. By default, all.", schema: {type: string}}
    stage: {name: stage, in: query, description: "`instant`, `refined`, `tracked`, or several with commas.", schema: {type: string, default: refined}}
  headers:
    ETag: {description: The version of the whole site., schema: {type: string}}
  responses:
    Site:
      description: The site, with defaults filled in.
      headers: {ETag: {$ref: "#/components/headers/ETag"}}
      content:
        application/json: {schema: {$ref: "#/components/schemas/Site"}}
    Anchor:
      description: The anchor.
      headers: {ETag: {$ref: "#/components/headers/ETag"}}
      content:
        application/json: {schema: {$ref: "#/components/schemas/Anchor"}}
    Agent:
      description: The agent.
      headers: {ETag: {$ref: "#/components/headers/ETag"}}
      content:
        application/json: {schema: {$ref: "#/components/schemas/Agent"}}
    Poses:
      description: The poses. For measurements, those of the last frame.
      content:
        application/json:
          schema:
            type: object
            required: [poses]
            properties:
              accepted: {type: integer, description: "From measurements: the number of frames."}
              frame: {$ref: "#/components/schemas/Frame"}
              poses: {type: array, items: {$ref: "#/components/schemas/Pose"}}
              warnings: {type: array, items: {type: string}, description: "What looked wrong, if anything."}
        application/cbor: {schema: {type: string, format: binary, description: The same document in CBOR.}}
    Unsolved:
      description: >-
        Only from a cluster, as while a node is failing. Kafka has the frames, but they were skipped for live ones or
        are still to be solved. `poses` is empty.
      content:
        application/json:
          schema:
            allOf:
              - {$ref: "#/components/responses/Poses/content/application~1json/schema"}
              - type: object
                required: [outcome, skipped]
                properties:
                  outcome: {type: string, enum: [skipped, pending], description: Do not send pending frames again.}
                  skipped: {type: integer, description: How many of the body's last frames were skipped.}
    Calibration:
      description: The job.
      content:
        application/json: {schema: {$ref: "#/components/schemas/Calibration"}}
    Recording:
      description: The recording.
      content:
        application/json: {schema: {$ref: "#/components/schemas/Recording"}}
    Coverage:
      description: The bound of one agent that every anchor reads once.
      content:
        application/json:
          schema:
            type: object
            properties:
              medianM: {type: number}
              worstM: {type: number}
              orientations: {type: integer, description: "Only for an agent with fewer than three subcoils. Each figure is then the median over this many orientations."}
              x: {type: array, items: {type: number}}
              "y": {type: array, items: {type: number}}
              z: {type: array, items: {type: number}}
              boundM:
                type: array
                description: "Indexed by z, then y, then x. Null where the agent would run into an anchor, or touch or lie behind a conducting plane."
                items: {type: array, items: {type: array, items: {type: number, nullable: true}}}
              distortionM:
                type: array
                description: >-
                  Only for a site with an `environment`. How far a pose at each point would be off if the environment
                  were ignored. It is indexed like `boundM`, and is null where there is no such pose.
                items: {type: array, items: {type: array, items: {type: number, nullable: true}}}
    Problem:
      description: Why the request was refused. Nothing has changed, unless it is a 503 that says otherwise. Any body that stalls gets 408.
      content:
        application/problem+json:
          schema:
            type: object
            properties:
              type: {type: string}
              title: {type: string}
              status: {type: integer}
              detail: {type: string}
              instance: {type: string}
              warnings: {type: array, items: {type: string}, description: Parameters and form fields that were ignored.}
  schemas:
    Id: {type: string, pattern: "^[A-Za-z0-9][A-Za-z0-9._:-]{0,63}$"}
    Time:
      description: RFC 3339 with an offset, or Unix seconds or milliseconds.
      oneOf: [{type: string, format: date-time}, {type: number}]
    Position:
      type: object
      description: Metres.
      required: [x, "y", z]
      properties: {x: {type: number}, "y": {type: number}, z: {type: number}}
    Orientation:
      type: object
      description: A unit quaternion that turns the node's frame into the site's.
      required: [x, "y", z, w]
      properties: {x: {type: number}, "y": {type: number}, z: {type: number}, w: {type: number}}
    EulerDeg:
      type: object
      writeOnly: true
      description: Intrinsic z, y, x, in place of `orientation`.
      properties: {yaw: {type: number}, pitch: {type: number}, roll: {type: number}}
    Box:
      type: object
      required: [min, max]
      properties: {min: {$ref: "#/components/schemas/Position"}, max: {$ref: "#/components/schemas/Position"}}
    Matrix:
      type: array
      description: >-
        One row per receiving subcoil, one column per transmitting subcoil. A null entry was not measured. A node with
        `coil.axes` may leave out the rows or columns that it does not have.
      minItems: 1
      maxItems: 3
      items: {type: array, nullable: true, minItems: 1, maxItems: 3, items: {type: number, nullable: true}}
    Coil:
      type: object
      description: >-
        It needs `turns`, `diameterM` and `resistanceOhm`, except that a node's coil with only `axes` takes those three
        from the site's.
      properties:
        turns: {type: number}
        diameterM: {type: number}
        resistanceOhm: {type: number, description: "A guess will do, since a calibration corrects the coil's gain."}
        axes: {type: string, enum: [x, "y", z, xy, xz, yz, xyz], default: xyz, description: The subcoils that the node has.}
        subcoils:
          type: object
          description: How the real windings differ from the nominal values. Calibration writes it.
          properties:
            x: {$ref: "#/components/schemas/Subcoil"}
            "y": {$ref: "#/components/schemas/Subcoil"}
            z: {$ref: "#/components/schemas/Subcoil"}
    Subcoil:
      type: object
      description: In the node's frame. A field that is left out is nominal.
      properties:
        gain: {type: number, description: "Negative when reversed, 0 when dead."}
        txPhaseRad: {type: number}
        rxPhaseRad: {type: number}
        axis: {$ref: "#/components/schemas/Position"}
        centre: {$ref: "#/components/schemas/Position"}
        radiusSquaredM2: {type: number}
    References:
      type: object
      description: Known poses by agent, each with a `position` and perhaps an `orientation`. Locating never reads them.
      example: {g0: {position: {x: 0.5, "y": 0.5, z: 0.75}}}
    Anchor:
      type: object
      description: Inside a site it needs its `id`. With neither `orientation` nor `eulerDeg` it is unrotated.
      required: [position]
      properties:
        id: {$ref: "#/components/schemas/Id"}
        name: {type: string}
        position: {$ref: "#/components/schemas/Position"}
        orientation: {$ref: "#/components/schemas/Orientation"}
        eulerDeg: {$ref: "#/components/schemas/EulerDeg"}
        coil: {$ref: "#/components/schemas/Coil"}
      example: {position: {x: 0.75, "y": 0.75, z: 1.5}, eulerDeg: {yaw: 90, pitch: 0, roll: 0}}
    Agent:
      type: object
      description: Inside a site it needs its `id`.
      properties:
        id: {$ref: "#/components/schemas/Id"}
        name: {type: string}
        coil: {$ref: "#/components/schemas/Coil"}
        tip: {$ref: "#/components/schemas/Tip"}
      example: {name: Probe}
    Tip:
      type: object
      description: The pose of a tool's working end in its agent's frame.
      required: [position]
      properties:
        position: {$ref: "#/components/schemas/Position"}
        orientation: {$ref: "#/components/schemas/Orientation"}
        eulerDeg: {$ref: "#/components/schemas/EulerDeg"}
        errorM: {type: number, default: 0, description: The RMS error of that position.}
    Zone:
      type: object
      description: It has either a `box` or a `prism`.
      required: [id]
      properties:
        id: {$ref: "#/components/schemas/Id"}
        name: {type: string}
        box: {$ref: "#/components/schemas/Box"}
        prism:
          type: object
          required: [outline, minZ, maxZ]
          properties:
            outline:
              type: array
              description: The corners in their order round the edge.
              items: {type: object, required: [x, "y"], properties: {x: {type: number}, "y": {type: number}}}
            minZ: {type: number}
            maxZ: {type: number}
        hysteresisM: {type: number, default: 0.01, description: The minimum width of the band at the boundary in which an agent keeps its previous state.}
    ZoneEvent:
      type: object
      properties:
        site: {type: string}
        agent: {type: string}
        zone: {type: string}
        name: {type: string, description: The zone's.}
        event: {type: string, enum: [enter, exit]}
        frame: {type: integer}
        time: {type: string, format: date-time}
        position: {$ref: "#/components/schemas/Position"}
    LinkHealth:
      type: object
      description: One pair of nodes, in both directions.
      properties:
        nodes: {type: array, items: {type: string}}
        status: {type: string, enum: [ok, suspect, bad]}
        rejectedShare: {type: number, description: Over about the last 50 frames.}
        residual: {type: number, description: "The mean residual over the same frames. A good link has at most about 1."}
        frames: {type: integer}
        rejections: {type: integer}
        lastSeen: {type: string, format: date-time}
        lastRejected: {type: string, format: date-time}
        history:
          type: array
          description: The last hour by the minute.
          items:
            type: object
            properties: {from: {type: string, format: date-time}, frames: {type: integer}, rejections: {type: integer}}
    PoseError:
      type: object
      description: RMS errors.
      required: [positionM, orientationRad]
      properties: {positionM: {type: number}, orientationRad: {type: number}}
    Vector:
      type: object
      description: Components along the site's axes.
      required: [x, "y", z]
      properties: {x: {type: number}, "y": {type: number}, z: {type: number}}
    Environment:
      type: object
      description: The conductors around the room. A calibration learns them, and planes can also be declared by hand.
      properties:
        planes: {type: array, maxItems: 12, items: {$ref: "#/components/schemas/ConductingPlane"}}
        sources:
          type: array
          maxItems: 2000
          description: Points outside `surveyed` from which the modes' fields are built. They are not where steel is.
          items: {$ref: "#/components/schemas/Position"}
        modes: {type: array, maxItems: 64, items: {$ref: "#/components/schemas/CurrentMode"}}
        modeErrors: {$ref: "#/components/schemas/ModeErrorGrid"}
        surveyed:
          description: The volume in which the model was learned. It is required with `modes` or `modeErrors`.
          allOf: [{$ref: "#/components/schemas/Box"}]
        uncorrectedError:
          description: The error within `surveyed` without the model. It sets how quickly error bars widen outside.
          allOf: [{$ref: "#/components/schemas/PoseError"}]
    ModeErrorGrid:
      type: object
      description: >-
        How well the modes' fields are known, on a regular grid whose corners are those of `surveyed`. Links that end
        where the error is high get less weight. Without it the modes are taken as exact.
      required: [counts, errors]
      properties:
        counts:
          type: object
          description: The number of grid points along each axis.
          required: [x, "y", z]
          properties: {x: {type: integer, minimum: 2}, "y": {type: integer, minimum: 2}, z: {type: integer, minimum: 2}}
        errors:
          type: array
          maxItems: 10000
          description: The RMS error of one component of a mode's field at each point. x runs fastest, and z slowest.
          items: {type: number, minimum: 0, exclusiveMinimum: true}
    ConductingPlane:
      type: object
      description: A large flat conductor, such as a reinforced floor. Every anchor must be in front of it.
      required: [point, normal]
      properties:
        point: {$ref: "#/components/schemas/Position"}
        normal:
          description: The direction from the plane into the room. It is stored at unit length.
          allOf: [{$ref: "#/components/schemas/Vector"}]
        factor:
          type: number
          minimum: -1.5
          maximum: 1.5
          default: 0.8
          description: The strength of a coil's mirror image, which is 1 for sheet metal and 0.8 for reinforcing bars.
        quadratureFactor:
          type: number
          minimum: -1.5
          maximum: 1.5
          default: 0
          description: The imaginary part of that strength.
    CurrentMode:
      type: object
      description: One pattern of currents that coils induce in the building.
      required: [factor, strengths]
      properties:
        factor: {type: number, description: "Negative for eddy currents, and positive for magnetic material."}
        quadratureFactor: {type: number, default: 0, description: The imaginary part of the factor.}
        strengths: {type: array, items: {type: number}, description: One for each of the environment's `sources`.}
    OutputCorrection:
      type: object
      description: >-
        A smooth shift and rotation of every pose. It is a polynomial in the position, which is measured from the middle
        of the region in units of half its diagonal.
      required: [region, terms]
      properties:
        region:
          description: The volume that the references covered. The correction fades out beyond it.
          allOf: [{$ref: "#/components/schemas/Box"}]
        terms:
          type: array
          maxItems: 100
          items:
            type: object
            required: [powers]
            properties:
              powers:
                type: object
                properties:
                  x: {type: integer, minimum: 0, maximum: 6, default: 0}
                  "y": {type: integer, minimum: 0, maximum: 6, default: 0}
                  z: {type: integer, minimum: 0, maximum: 6, default: 0}
              shift:
                description: Metres. Zero if left out.
                allOf: [{$ref: "#/components/schemas/Vector"}]
              turn:
                description: A rotation vector, in radians. Zero if left out.
                allOf: [{$ref: "#/components/schemas/Vector"}]
        uncorrectedError:
          description: The error that the correction removes. It is added to the error bars where the correction fades.
          allOf: [{$ref: "#/components/schemas/PoseError"}]
    Site:
      type: object
      required: [frequencyHz, noiseSigma, coil]
      properties:
        id: {type: string, readOnly: true, description: Only in the list of sites.}
        name: {type: string}
        frequencyHz: {type: number}
        noiseSigma:
          type: number
          description: The standard deviation of one complex entry of a channel matrix. A guess will do, since a calibration corrects it.
        modelError: {type: number, default: 0, description: "How far readings stray from the model, as a share of the signal."}
        calibrationError:
          description: What the calibration adds to every pose's error bars.
          allOf: [{$ref: "#/components/schemas/PoseError"}]
        coilSpread:
          type: number
          minimum: 0
          maximum: 1
          description: >-
            How far a new agent's coil is expected to differ from the site's `coil`, as a share of the signal. A
            calibration writes it when it makes `coil` that of a typical agent.
        clippingLevel: {type: number, description: The magnitude at which the instrument saturates. Entries that reach it are left out.}
        offsets:
          type: array
          maxItems: 10000
          description: What links read when their coils are not coupled at all. It is subtracted from each reading.
          items:
            type: object
            required: [tx, rx]
            properties:
              tx: {$ref: "#/components/schemas/Id"}
              rx: {$ref: "#/components/schemas/Id"}
              re: {$ref: "#/components/schemas/Matrix"}
              im: {$ref: "#/components/schemas/Matrix"}
        environment: {$ref: "#/components/schemas/Environment"}
        outputCorrection: {$ref: "#/components/schemas/OutputCorrection"}
        model: {type: string, enum: [loop, dipole], default: loop}
        bounds:
          description: "Used to choose between mirror images. Poses are not clamped to it."
          allOf: [{$ref: "#/components/schemas/Box"}]
        coil: {$ref: "#/components/schemas/Coil"}
        anchors: {type: array, items: {$ref: "#/components/schemas/Anchor"}}
        agents: {type: array, items: {$ref: "#/components/schemas/Agent"}}
        zones: {type: array, items: {$ref: "#/components/schemas/Zone"}}
        tracking: {type: boolean, default: false, description: Whether the server publishes the `tracked` stage.}
        unknownAgents: {type: string, enum: [accept, refuse], default: accept}
        lostAfterMs: {type: number, description: "By default 2 s or five of the agent's recent frame intervals, whichever is longer."}
        frameWindowMs: {type: number, default: 0, description: "A frame is joined by the newest reading of each entry that it lacks, within this time."}
      example:
        name: Bench
        frequencyHz: 500000
        noiseSigma: 0.00001
        coil: {turns: 5, diameterM: 0.05, resistanceOhm: 0.054}
        anchors:
          - {id: a0, position: {x: 0.75, "y": 0, z: 0.375}}
          - {id: a2, position: {x: 0.75, "y": 1.5, z: 0.375}}
    Frame:
      type: object
      required: [links]
      properties:
        time: {$ref: "#/components/schemas/Time"}
        links:
          type: array
          items:
            type: object
            description: It needs `re`, `im` or both. A part that is left out is zero.
            required: [tx, rx]
            properties:
              tx: {$ref: "#/components/schemas/Id"}
              rx: {$ref: "#/components/schemas/Id"}
              re: {$ref: "#/components/schemas/Matrix"}
              im: {$ref: "#/components/schemas/Matrix"}
              clipped:
                type: array
                description: "The entries that were beyond the instrument's range, each as [row, column], with 0 for x, 1 for y and 2 for z."
                items: {type: array, minItems: 2, maxItems: 2, items: {type: integer, minimum: 0, maximum: 2}}
              sigma: {type: number, description: "This reading's noise, in place of the site's."}
              time: {$ref: "#/components/schemas/Time"}
        references: {$ref: "#/components/schemas/References"}
      example:
        links:
          - {tx: probe, rx: a0, im: [[-0.002226, 0, 0], [0, 0.004419, 0], [0, 0, -0.002226]]}
          - {tx: probe, rx: a2, im: [[-0.00028, 0, 0], [0, 0.000559, 0], [0, 0, -0.00028]]}
    Pose:
      type: object
      required: [site, agent, frame, time, stage, status, links]
      properties:
        site: {type: string}
        agent: {type: string}
        frame: {type: integer, format: int64, description: "Rises with each of the site's frames, and may have gaps."}
        time: {type: string, format: date-time}
        stage: {type: string, enum: [instant, refined, tracked]}
        status: {type: string, enum: [ok, ambiguous, distorted, unlocated, lost]}
        reason: {type: string, description: Why the agent is unlocated.}
        position: {$ref: "#/components/schemas/Position"}
        orientation: {$ref: "#/components/schemas/Orientation"}
        axis:
          description: "Only for a single-coil agent: its coil's axis, as a unit vector. Roll about it is unknown."
          allOf: [{$ref: "#/components/schemas/Vector"}]
        calibrated: {type: boolean, description: "Present, and false, only for an agent that the site's calibration did not include."}
        mirror: {$ref: "#/components/schemas/Position"}
        velocity: {description: "Tracked poses only. Metres a second.", allOf: [{$ref: "#/components/schemas/Position"}]}
        turnRate: {description: "Tracked poses only. Radians a second about the site's axes.", allOf: [{$ref: "#/components/schemas/Position"}]}
        tip:
          type: object
          description: >-
            For an agent with a tip: the tip's own position, orientation, mirror, rates, errors and covariance. It has
            the `status` `ambiguous` if it is off the axis of a single coil, and otherwise no status.
        positionErrorM: {type: number, description: The expected RMS position error.}
        orientationErrorRad: {type: number, description: The expected RMS angle from the true orientation.}
        covariance:
          type: array
          description: "Not in instant poses. 6x6 by rows: x, y, z, then small rotations about the site's axes."
          minItems: 36
          maxItems: 36
          items: {type: number}
        links: {type: integer, description: The readings that the pose was fitted to.}
        residual: {type: number, description: "Chi-square per degree of freedom: about 1 when model and noise are right."}
        rejectedLinks:
          type: array
          items: {type: object, properties: {tx: {type: string}, rx: {type: string}}}
    Calibration:
      type: object
      required: [id, created, state, progress, frames, distances, applied]
      properties:
        id: {type: string}
        created: {type: string, format: date-time}
        state: {type: string, enum: [collecting, capturing, queued, running, done, refused, failed, cancelled]}
        reason: {type: string, description: "Why it is in that state, and what to do next."}
        progress: {type: number, description: "The share of the capture, or of the run, that is done."}
        frames: {type: integer}
        distances:
          type: array
          items: {type: object, properties: {from: {type: string}, to: {type: string}, lengthM: {type: number}}}
        only: {type: array, items: {type: string}, description: "The nodes that the job fits, unless it fits the whole site."}
        environment: {type: boolean, description: Whether the job may learn an environment.}
        outputCorrection: {type: boolean, description: Whether the job may learn an output correction.}
        applied: {type: boolean, description: Whether the site is now exactly the calibrated one.}
        report: {$ref: "#/components/schemas/Report"}
        calibratedSite: {$ref: "#/components/schemas/Site"}
        warnings: {type: array, items: {type: string}, description: "After an upload: fields that were ignored."}
    Report:
      type: object
      properties:
        method: {type: string, enum: [knownPoses, selfSurvey, mixed]}
        frames: {type: integer}
        heldOut:
          type: object
          properties:
            frames: {type: integer}
            before: {$ref: "#/components/schemas/Score"}
            after: {$ref: "#/components/schemas/Score"}
            withoutEnvironment:
              description: The score of the best calibration that assumes free space. It is present only if an environment was kept.
              allOf: [{$ref: "#/components/schemas/Score"}]
            withoutOutputCorrection:
              description: The score without the output correction. It is present only if one was kept.
              allOf: [{$ref: "#/components/schemas/Score"}]
        findings:
          type: array
          items: {type: string}
          description: Sentences on what was found in the building, and on the output correction. Older reports lack it.
        siteFrame:
          type: object
          description: >-
            The RMS uncertainty of how the site's coordinate frame is tied to the room. The poses' error bars leave it
            out. It is present only if no references defined that frame.
          properties:
            positionM: {type: number}
            orientationRad: {type: number}
            scale: {type: number, description: A fraction of any distance.}
        noiseSigma: {type: number}
        modelError: {type: number}
        anchors:
          type: array
          items:
            type: object
            properties:
              id: {type: string}
              position: {$ref: "#/components/schemas/Position"}
              orientation: {$ref: "#/components/schemas/Orientation"}
              shift: {$ref: "#/components/schemas/Position"}
              movedM: {type: number}
              turnedRad: {type: number}
              uncertaintyM: {type: number}
              uncertaintyRad: {type: number}
        coils:
          type: array
          items:
            type: object
            properties:
              id: {type: string}
              gain: {$ref: "#/components/schemas/Support"}
              txPhase: {$ref: "#/components/schemas/Support"}
              rxPhase: {$ref: "#/components/schemas/Support"}
              axis: {$ref: "#/components/schemas/Support"}
              centre: {$ref: "#/components/schemas/Support"}
              size: {$ref: "#/components/schemas/Support"}
        rejectedFrames:
          type: array
          items: {type: object, properties: {frame: {type: integer, description: From 0.}, reason: {type: string}}}
        faults: {type: array, items: {type: string}, description: Wiring faults.}
        notes: {type: array, items: {type: string}}
    Recording:
      type: object
      properties:
        id: {type: string}
        started: {type: string, format: date-time}
        state: {type: string, enum: [recording, stopped]}
        frames: {type: integer}
        droppedFrames: {type: integer, description: Those that the database was too slow for.}
        bytes: {type: integer, description: As stored.}
        reason: {type: string, description: Why it stopped early.}
    Support:
      type: string
      description: "A parameter that was not fitted keeps the site's value, because the frames confirm it or do not determine it."
      enum: [fitted, confirmed, undetermined]
    Score:
      type: object
      properties:
        poses: {type: integer}
        ok: {type: integer}
        ambiguous: {type: integer}
        unlocated: {type: integer}
        errorM: {type: number, description: "The RMS distance from the references, if there are any."}
        orientationErrorRad: {type: number}
        estimatedErrorM: {type: number, description: "The RMS error bar, with each scaled by its pose's misfit."}
        errorBarM: {type: number}
        residual: {type: number, description: The median.}
    Version:
      type: object
      properties:
        version: {type: integer}
        created: {type: string, format: date-time}
        cause: {type: string, enum: [edited, applied, rolledBack, restored]}
        calibration: {type: string, description: The job that was applied or rolled back.}
    Cause:
      type: string
      enum: [ok, noData, notCalibrated, unknownTag, wrongPhase, wrongFormat, weakSignal, clipping, offset, motion,
        bumpedAnchor, metal, undecided]
    Diagnosis:
      type: object
      required: [cause, description, nextStep, nodes, alternatives, frames, checked]
      properties:
        cause: {$ref: "#/components/schemas/Cause"}
        description: {type: string, description: What the readings show.}
        nextStep: {type: string}
        nodes: {type: array, items: {type: string}, description: "The nodes concerned, or none for the whole site."}
        alternatives:
          type: array
          items: {$ref: "#/components/schemas/Cause"}
          description: Other causes that the readings do not rule out.
        frames: {type: integer, description: How many frames were sampled.}
        checked: {type: string, format: date-time}
    AnchorHealth:
      type: object
      required: [id, status]
      properties:
        id: {type: string}
        status: {type: string, enum: [ok, moved, suspect, unknown]}
        residual: {type: number, description: "The median chi-square per degree of freedom that its links add."}
        since: {type: string, format: date-time}
        checked: {type: string, format: date-time}
        reason: {type: string}
    Device:
      type: object
      description: The counts run from the server's start.
      properties:
        id: {$ref: "#/components/schemas/Id"}
        site: {$ref: "#/components/schemas/Id"}
        kind: {type: string}
        port: {type: string, description: Where the config file says that the instrument is}
        state: {type: string, enum: [waiting, connecting, polling, retrying, stopped]}
        reason: {type: string, description: Why it is waiting}
        instrument: {type: string, description: What it called itself when it last answered}
        rateHz: {type: number, description: The recent frame rate in hertz}
        frames: {type: integer}
        crcErrors: {type: integer}
        garbledReplies: {type: integer}
        timeouts: {type: integer}
        reconnects: {type: integer}
        droppedLinks: {type: integer, description: "Saturated, unsteady, or of a node that the site refuses"}
        droppedEntries: {type: integer, description: "Single entries that were saturated, unsteady, or read as no number"}
        switchOperations: {type: integer, description: Contacts closed}
        lastError: {type: string, description: It stays after the device has recovered.}
        lastErrorTime: {type: string, format: date-time}
        warnings: {type: array, items: {type: string}, description: "That it reads only noise, and what looked wrong to the estimator in the last frame"}
        signal:
          type: object
          description: Signal-to-noise over the last few frames. It is absent until there are enough, and while nothing is read.
          properties:
            onlyNoise: {type: boolean, description: Whether every link holds only noise and constant leakage}
            warning: {type: string, description: "The same in words, with the likely causes"}
            linkCount: {type: integer, description: The links whose noise is known}
            bestSnrDb: {type: number, description: The ratio of the strongest link}
            links:
              type: array
              maxItems: 256
              description: The weakest links first
              items:
                type: object
                properties:
                  tx: {type: string}
                  rx: {type: string}
                  snrDb: {type: number, description: "The entries' mean power over that of their noise, and at least 0"}
                  noiseSigma: {type: number, description: The standard deviation of one reading of an entry}
                  txSnrDb: {$ref: "#/components/schemas/SubcoilSnr"}
                  rxSnrDb: {$ref: "#/components/schemas/SubcoilSnr"}
    SubcoilSnr:
      type: object
      description: The signal-to-noise ratio in decibels of each subcoil that is read at one end of a link
      properties:
        x: {type: number}
        y: {type: number}
        z: {type: number}
