using Ficus.Core.Stages;

namespace Ficus.Gateway.Changes;

/// <summary>A change that is asked for, and the name of its route.</summary>
internal sealed record RouteChange(string Route, Change Change);
