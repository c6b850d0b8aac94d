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
        Count = Count + count;
        LastSeen = at > LastSeen ? at : LastSeen;
    }

    public void AddAnswer(int? status, TimeSpan? latency)
    {
        Answered += status is null ? 0 : 1;
        ClientErrors += status is >= 400 and < 500 ? 1 : 0;
        ServerErrors += status >= 500 ? 1 : 0;
        if (latency is { } known)
        {
            (Latency ??= new()).Record(known);
        }
    }

    public void Add(EndpointHits other)
    {
        Add(other.Count, other.LastSeen);
        Answered = Answered + other.Answered;
        ClientErrors = ClientErrors + other.ClientErrors;
        ServerErrors = ServerErrors + other.ServerErrors;
        if (other.Latency is not null)
        {
            (Latency ??= new()).Add(other.Latency);
        }
    }
}
