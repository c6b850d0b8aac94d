using Ficus.Core.Configuration;
using Ficus.Core.Data;
using Ficus.Core.Evidence;
using Ficus.Core.Statistics;

namespace Ficus.Core.Guarding;

/// <summary>The latency past which a request of each side gives a signal of slowness.</summary>
internal readonly record struct SlownessThreshold(Signal Signal, TimeSpan OnLegacy, TimeSpan OnService)
{
    public TimeSpan On(Side side) => side == Side.Legacy ? OnLegacy : OnService;
}

/// <summary>
/// "Slow" is past a quantile of legacy's recent latency, and for the service past that plus the tolerance. Thresholds
/// are set before the requests that they judge, so the comparison is fair wherever they fall.
/// </summary>
internal sealed class SlownessThresholds
{
    private const int MinSamples = 20;
    private const int MaxSamples = 5000;

    private readonly long[] _buckets = new long[LatencyHistogram.BucketCount];
    private long _samples;
    private volatile SlownessThreshold[] _current = [];

    /// <summary>Empty until legacy's latency is known. Any thread may read it.</summary>
    public SlownessThreshold[] Current => _current;

    public void Learn(LatencyHistogram legacy, GuardConfig config)
    {
        if (_samples > MaxSamples)
        {
            HalveThePast();
        }

        foreach (var (bucket, count) in legacy.Buckets)
        {
            _buckets[bucket] += count;
            _samples += count;
        }

        if (_samples < MinSamples)
        {
            _current = [];
            return;
        }

        _current =
        [
            Threshold(Signal.SlowerThanMedian, quantile: 0.5, config),
            Threshold(Signal.SlowerThanP90, quantile: 0.9, config),
            Threshold(Signal.SlowerThanP99, quantile: 0.99, config),
        ];
    }

    private void HalveThePast()
    {
        for (var bucket = 0; bucket < _buckets.Length; bucket++)
        {
            _buckets[bucket] /= 2;
        }

        _samples = _buckets.Sum();
    }

    private SlownessThreshold Threshold(Signal signal, double quantile, GuardConfig config)
    {
        var bucket = 0;
        var atOrBelow = _buckets[0];
        while (atOrBelow < quantile * _samples)
        {
            bucket++;
            atOrBelow += _buckets[bucket];
        }

        // The bucket's upper edge.
        var onLegacy = LatencyHistogram.LatencyOf(bucket + 0.5);
        var byRatio = onLegacy * config.LatencyRatio;
        var byMargin = onLegacy + config.LatencyMargin;
        return new SlownessThreshold(signal, onLegacy, byRatio > byMargin ? byRatio : byMargin);
    }
}
