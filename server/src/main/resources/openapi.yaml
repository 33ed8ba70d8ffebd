openapi: 3.0.3
info:
  title: Coilfix
  version: "1"
  description: >-
    Real-time localization for networks of three-axis coils. Units are SI, and the site's frame is right-handed with
    z up. Every error is an RFC 9457 problem document whose `detail` names the field, the value and the fix.
  license: {name: Apache-2.0, url: "https://www.apache.org/licenses/LICENSE-2.0"}
tags:
  - {name: Sites, description: Installations with their anchors and agents. A change is on disk before it is answered.}
  - {name: Frames, description: Measurements in}
  - {name: Poses, description: Poses out}
paths:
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
  /api/v1/sites/{site}/measurements:
    parameters: [{$ref: "#/components/parameters/site"}]
    post:
      tags: [Frames]
      operationId: postMeasurements
      summary: Locate frames and publish their poses
      description: >-
        Takes one frame, an array of frames, or JSON Lines. A body with a bad frame is refused whole. Every frame of a
        many-frame body is refined before the answer.
      parameters:
        - name: wait
          in: query
          description: The stage to answer with. A frame that is waited for is never skipped.
          schema: {type: string, enum: [instant, refined], default: instant}
      requestBody:
        required: true
        content:
          application/json:
            schema:
              oneOf:
                - {$ref: "#/components/schemas/Frame"}
                - {type: array, items: {$ref: "#/components/schemas/Frame"}}
          application/x-ndjson: {schema: {type: string}}
      responses:
        "200": {$ref: "#/components/responses/Poses"}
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
        The current poses come first. Each unnamed event is one pose. The named events `gap`, `deleted` and `shutdown`
        carry `{"detail"}`. Swagger UI waits for a response to end, so use `curl -N` or an EventSource here.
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
components:
  parameters:
    site: {name: site, in: path, required: true, schema: {$ref: "#/components/schemas/Id"}, example: demo}
    id: {name: id, in: path, required: true, schema: {$ref: "#/components/schemas/Id"}}
    ifMatch: {name: If-Match, in: header, description: "The site's ETag. The answer is 412 if it has changed.", schema: {type: string}}
    agent: {name: agent, in: query, description: "Agents' ids, with commas between. By default, all.", schema: {type: string}}
    stage: {name: stage, in: query, description: "`instant`, `refined`, or both with a comma.", schema: {type: string, default: refined}}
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
              poses: {type: array, items: {$ref: "#/components/schemas/Pose"}}
              warnings: {type: array, items: {type: string}, description: "What looked wrong, if anything."}
    Problem:
      description: Why the request was refused. Nothing has changed.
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
    Matrix:
      type: array
      description: One row per receiving subcoil, one column per transmitting subcoil.
      minItems: 3
      maxItems: 3
      items: {type: array, minItems: 3, maxItems: 3, items: {type: number}}
    Coil:
      type: object
      required: [turns, diameterM, resistanceOhm]
      properties: {turns: {type: number}, diameterM: {type: number}, resistanceOhm: {type: number}}
    Anchor:
      type: object
      description: Inside a site it needs its `id`. With neither `orientation` nor `eulerDeg` it is unrotated.
      required: [position]
      properties:
        id: {$ref: "#/components/schemas/Id"}
        name: {type: string}
        position: {$ref: "#/components/schemas/Position"}
        orientation: {$ref: "#/components/schemas/Orientation"}
        eulerDeg:
          type: object
          writeOnly: true
          description: Intrinsic z, y, x, in place of `orientation`.
          properties: {yaw: {type: number}, pitch: {type: number}, roll: {type: number}}
        coil: {$ref: "#/components/schemas/Coil"}
      example: {position: {x: 0.75, "y": 0.75, z: 1.5}, eulerDeg: {yaw: 90, pitch: 0, roll: 0}}
    Agent:
      type: object
      description: Inside a site it needs its `id`.
      properties:
        id: {$ref: "#/components/schemas/Id"}
        name: {type: string}
        coil: {$ref: "#/components/schemas/Coil"}
      example: {name: Probe}
    Site:
      type: object
      required: [frequencyHz, noiseSigma, coil]
      properties:
        id: {type: string, readOnly: true, description: Only in the list of sites.}
        name: {type: string}
        frequencyHz: {type: number}
        noiseSigma: {type: number, description: The standard deviation of one complex entry of a channel matrix.}
        model: {type: string, enum: [loop, dipole], default: loop}
        bounds:
          type: object
          description: "Evidence about which mirror image is right, never a clamp."
          required: [min, max]
          properties: {min: {$ref: "#/components/schemas/Position"}, max: {$ref: "#/components/schemas/Position"}}
        coil: {$ref: "#/components/schemas/Coil"}
        anchors: {type: array, items: {$ref: "#/components/schemas/Anchor"}}
        agents: {type: array, items: {$ref: "#/components/schemas/Agent"}}
        unknownAgents: {type: string, enum: [accept, refuse], default: accept}
        lostAfterMs: {type: number, description: "By default 2 s or five of the agent's recent frame intervals, whichever is longer."}
        frameWindowMs: {type: number, default: 0, description: A frame is joined by the newest reading of each other link within this time.}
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
            required: [tx, rx, im]
            properties:
              tx: {$ref: "#/components/schemas/Id"}
              rx: {$ref: "#/components/schemas/Id"}
              re: {$ref: "#/components/schemas/Matrix"}
              im: {$ref: "#/components/schemas/Matrix"}
              sigma: {type: number, description: "This reading's noise, in place of the site's."}
              time: {$ref: "#/components/schemas/Time"}
        references: {type: object, description: "Known poses by agent, which locating never reads."}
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
        stage: {type: string, enum: [instant, refined]}
        status: {type: string, enum: [ok, ambiguous, distorted, unlocated, lost]}
        reason: {type: string, description: Why the agent is unlocated.}
        position: {$ref: "#/components/schemas/Position"}
        orientation: {$ref: "#/components/schemas/Orientation"}
        mirror: {$ref: "#/components/schemas/Position"}
        positionErrorM: {type: number, description: The expected RMS position error.}
        orientationErrorRad: {type: number, description: The expected RMS angle from the true orientation.}
        covariance:
          type: array
          description: "Refined poses only. 6x6 by rows: x, y, z, then small rotations about the site's axes."
          minItems: 36
          maxItems: 36
          items: {type: number}
        links: {type: integer, description: The readings that the pose was fitted to.}
        residual: {type: number, description: "Chi-square per degree of freedom: about 1 when model and noise are right."}
        rejectedLinks:
          type: array
          items: {type: object, properties: {tx: {type: string}, rx: {type: string}}}
