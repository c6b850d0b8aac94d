using Ficus.Core.Statistics;

namespace Ficus.Core.Evidence;

/// <summary>The requests of one endpoint, and how they were answered where that is known.</summary>
internal sealed class EndpointHits
{
    public long Count { get; private set; }

    public DateTimeOffset LastSeen { get; private set; }

    public long Answered { get; private set; }

    public long ClientErrors { get; private set; }

    public long ServerErrors { get; private set; }

    public LatencyHistogram? Latency { get; private set; }

    public void Add(long count, DateTimeOffset at)
    {
        Count += count;
        if (at > LastSeen)
        {
            LastSeen = at;
        }
    }

    public void AddAnswer(int? status, TimeSpan? latency)
    {
        if (status is not null)
        {
            Answered++;
        }

        if (status >= 500)
        {
            ServerErrors++;
        }
        else if (status >= 400)
        {
            ClientErrors++;
        }

        if (latency is { } known)
        {
            Latency ??= new();
            Latency.Record(known);
        }
    }

    public void Add(EndpointHits other)
    {
        Add(other.Count, other.LastSeen);
        Answered += other.Answered;
        ClientErrors += other.ClientErrors;
        ServerErrors += other.ServerErrors;
        if (other.Latency is not null)
        {
            Latency ??= new();
            Latency.Add(other.Latency);
        }
    }
}
