using Ficus.Core.Guarding;

namespace Ficus.Gateway.Shadowing;

/// <summary>
/// During a rollout: the meter that is told how a comparison went, and the hash of the request's user.
/// </summary>
internal readonly record struct MeteredUser(StepMeter Meter, int User);
