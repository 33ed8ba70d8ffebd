/**
 * The API's documents, as far as the pages use them.
 *
 * @typedef {{x: number, y: number, z: number}} Point
 * @typedef {{x: number, y: number, z: number, w: number}} Quaternion
 * @typedef {{yaw: number, pitch: number, roll: number}} Euler
 * @typedef {{min: Point, max: Point}} Box
 * @typedef {{outline: {x: number, y: number}[], minZ: number, maxZ: number}} Prism
 * @typedef {{turns: number, diameterM: number, resistanceOhm: number, axes?: string, subcoils?: object}} Coil
 * @typedef {{position: Point, orientation?: Quaternion, eulerDeg?: Euler}} Placement
 * @typedef {Placement & {id: string, name?: string, coil?: Coil}} Anchor
 * @typedef {{id: string, name?: string, coil?: Coil, tip?: Placement}} Agent
 * @typedef {{id: string, name?: string, box?: Box, prism?: Prism}} Zone
 * @typedef {{name: string, role: "none" | "read" | "ingest" | "operate", tokensRequired: boolean}} Caller
 * @typedef {"instant" | "refined" | "tracked"} Stage
 * @typedef {"ok" | "ambiguous" | "distorted" | "unlocated" | "lost"} Status
 */

/**
 * @typedef {{positionM: number, orientationRad: number}} PoseError
 * @typedef {{point: Point, normal: Point, factor?: number}} ConductingPlane
 * @typedef {{planes?: ConductingPlane[], modes?: object[], surveyed?: Box, uncorrectedError?: PoseError}} Environment
 * @typedef {{terms: object[], uncorrectedError?: PoseError}} OutputCorrection
 */

/**
 * @typedef {object} Site
 * @property {string} [name]
 * @property {number} frequencyHz
 * @property {number} noiseSigma
 * @property {Coil} coil
 * @property {Box} [bounds]
 * @property {Anchor[]} [anchors]
 * @property {Agent[]} [agents]
 * @property {Zone[]} [zones]
 * @property {boolean} [tracking]
 * @property {number} [lostAfterMs]
 * @property {number} [coilSpread]
 * @property {number} [clippingLevel]
 * @property {{tx: string, rx: string}[]} [offsets]
 * @property {Environment} [environment]
 * @property {OutputCorrection} [outputCorrection]
 */

/**
 * @typedef {object} Pose
 * @property {string} agent
 * @property {number} frame
 * @property {string} time
 * @property {Stage} stage
 * @property {Status} status
 * @property {string} [reason]
 * @property {Point} [position]
 * @property {Quaternion} [orientation]
 * @property {Point} [axis] the direction of a single coil, about which the roll is unknown
 * @property {false} [calibrated]
 * @property {Point} [mirror]
 * @property {number} [positionErrorM]
 * @property {number[]} [covariance]
 * @property {number} [residual]
 * @property {number} links
 * @property {{tx: string, rx: string}[]} [rejectedLinks]
 * @property {{position: Point}} [tip]
 */

/**
 * @typedef {{nodes: [string, string], status: "ok" | "suspect" | "bad", rejectedShare: number, residual: number, lastSeen: string}} Link
 * @typedef {{links: Link[], places: {position: Point, rejectedShare: number}[]}} LinkHealth
 * @typedef {{id: string, status: "ok" | "moved" | "suspect" | "unknown", residual?: number, reason?: string}} AnchorHealth
 * @typedef {(number | null)[][][]} Grid indexed by z, then y, then x
 * @typedef {{x: number[], y: number[], boundM: Grid, distortionM?: Grid, medianM?: number, worstM?: number}} Coverage
 * @typedef {{stage: Stage, frames: number, solveS: number, latencyS: number, worstLatencyS: number}} StageActivity
 * @typedef {{agent: string, from: string, to: string, followed: string}} ClockStep
 * @typedef {{frames: number, skipped: number, waiting: number, late: number, lastClockStep?: ClockStep,
 *   stages: StageActivity[]}} Activity
 */

/**
 * @typedef {"ok" | "noData" | "notCalibrated" | "unknownTag" | "wrongPhase" | "wrongFormat" | "weakSignal" | "clipping"
 *   | "offset" | "motion" | "bumpedAnchor" | "metal" | "undecided"} Cause
 * @typedef {{cause: Cause, description: string, nextStep: string, nodes: string[], alternatives: Cause[]}} Diagnosis
 */

/**
 * @typedef {object} Device
 * @property {string} id
 * @property {string} site
 * @property {string} kind
 * @property {string} port
 * @property {"waiting" | "connecting" | "polling" | "retrying" | "stopped"} state
 * @property {string} [reason]
 * @property {number} rateHz
 * @property {number} crcErrors
 * @property {number} timeouts
 * @property {number} reconnects
 * @property {string} [lastError]
 * @property {DeviceSignal} [signal]
 */

/**
 * @typedef {{x?: number, y?: number, z?: number}} SubcoilSnr
 * @typedef {{tx: string, rx: string, snrDb: number, txSnrDb: SubcoilSnr, rxSnrDb: SubcoilSnr}} LinkSnr
 * @typedef {{warning?: string, linkCount: number, bestSnrDb?: number, links: LinkSnr[]}} DeviceSignal
 */

/**
 * @typedef {{poses: number, ok: number, errorM?: number, estimatedErrorM?: number, residual?: number}} Score
 * @typedef {{id: string, position: Point, shift: Point, movedM: number, turnedRad: number, uncertaintyM: number}} AnchorMove
 * @typedef {{from: string, to: string, lengthM: number}} Distance
 */

/**
 * @typedef {object} HeldOut
 * @property {number} frames
 * @property {Score} before
 * @property {Score} after
 * @property {Score} [withoutEnvironment]
 * @property {Score} [withoutOutputCorrection]
 */

/**
 * @typedef {object} Report
 * @property {HeldOut} heldOut
 * @property {string[]} [findings]
 * @property {PoseError & {scale: number}} [siteFrame]
 * @property {AnchorMove[]} anchors
 * @property {Record<string, string>[]} coils
 * @property {{frame: number, reason: string}[]} rejectedFrames
 * @property {string[]} faults
 * @property {string[]} notes
 */

/**
 * @typedef {object} Job
 * @property {string} id
 * @property {string} created
 * @property {"collecting" | "capturing" | "queued" | "running" | "done" | "refused" | "failed" | "cancelled"} state
 * @property {string} [reason]
 * @property {number} progress
 * @property {number} frames
 * @property {Distance[]} distances
 * @property {string[]} [only]
 * @property {boolean} applied
 * @property {Report} [report]
 * @property {Site} [calibratedSite]
 */

export {};
