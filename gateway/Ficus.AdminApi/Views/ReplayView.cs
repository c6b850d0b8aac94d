using Ficus.Core.Evidence;

namespace Ficus.AdminApi.Views;

internal enum ReplayOutcome
{
    Gone,
    StillThere,
    Inconclusive,
}

/// <summary>What came of sending a discrepancy's request to both sides again. It counts as no evidence.</summary>
internal sealed record ReplayView(ReplayOutcome Outcome, string Summary, Exhibit? Exhibit);
