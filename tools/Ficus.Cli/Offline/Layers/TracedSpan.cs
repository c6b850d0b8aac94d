namespace Ficus.Cli.Offline.Layers;

/// <summary>As OTLP numbers them.</summary>
internal enum SpanKind
{
    Unspecified,
    Internal,
    Server,
    Client,
    Producer,
    Consumer,
}

/// <summary>What the layers need of a span. Ids are hashes of the trace's and the span's together.</summary>
/// <param name="Trace">The trace's id, as the file spells it.</param>
/// <param name="Parent">Null for a root.</param>
/// <param name="Service">Null for the gateway, which only passes calls on.</param>
/// <param name="Kind">Its kind.</param>
/// <param name="Name">Its name, not yet redacted.</param>
internal sealed record TracedSpan(string Trace, UInt128? Parent, string? Service, SpanKind Kind, string Name)
{
    public UInt128[] Links { get; init; } = [];

    /// <summary>For a client span: the service in the file that it was addressed to.</summary>
    public string? Peer { get; init; }

    public string? Database { get; init; }

    public bool IsMessaging { get; init; }
}
