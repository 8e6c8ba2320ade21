// The loss formulas, and the constants of the EPANET 2.2 manual (chapter 12), converted to SI.
#pragma once

#include "hydraulics/constants.hpp"

namespace kanal::network {

// The first three are as in EPANET. Colebrook is kanal's own Darcy-Weisbach, with its gravity.
enum class Formula { hazen_williams, swamee_jain, manning, colebrook };

constexpr double foot = 0.3048;
constexpr double epanet_gravity = 32.2 * foot;

// A local loss is this, times ζ Q² / d⁴.
constexpr double epanet_local_loss = 0.02517 / foot;
constexpr double exact_local_loss = 8 / (gravity * pi * pi);

// Losses for a unit of flow, in s/m². A closed link leaks a trace, which gives a head to the water
// that it shuts in. Every run of links has the least resistance, so that no slope is zero.
constexpr double closed_resistance = 1e8 / (foot * foot);
constexpr double bare_valve_resistance = 1e-6 / (foot * foot);
constexpr double least_resistance = 1e-7;

// The resistance of something whose flow does not answer to the heads at all.
constexpr double rigid_resistance = 1e200;

// How far a head or a flow must pass a limit before a link changes its state.
constexpr double head_margin = 0.0005 * foot;
constexpr double flow_margin = 0.0001 * foot * foot * foot;

// A pipe with a smaller bore is not built.
constexpr double least_bore = 1e-9;

}  // namespace kanal::network
