using Ficus.Core.Configuration;

namespace Ficus.Core.Layers;

// These records are the JSON of 'ficus layers' and of the admin API. Add to them; never rename or remove.

/// <summary>The time is that of the traces' last span, and is null with no traces.</summary>
internal sealed record LayerReport(
    IReadOnlyList<LayerNode> Services,
    IReadOnlyList<LayerCall> Calls,
    IReadOnlyList<LayerFinding> Findings,
    long Spans,
    DateTimeOffset? TracedAt
);

internal sealed record LayerNode(string Name, Layer? Layer, string? Domain, bool InFile);

/// <summary>Seen counts its occurrences in the traces. A faulty call has a part in some finding.</summary>
internal sealed record LayerCall(string From, string To, bool IsEvent, bool Declared, long Seen, bool Faulty);

internal enum LayerFault
{
    Upward,
    Sideways,
    SelfStarted,
    Cycle,
    Undeclared,
    SharedDatabase,
    CallsLegacy,
}

/// <summary>The example is null for what is only declared.</summary>
internal sealed record LayerFinding(
    LayerFault Kind,
    IReadOnlyList<string> Services,
    string Summary,
    string Remedy,
    TraceExample? Example
);
