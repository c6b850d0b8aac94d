using Ficus.Core.Configuration;
using Ficus.Core.Evidence;
using Ficus.Core.Stages;
using Ficus.Core.Text;

namespace Ficus.Core.Guarding;

/// <summary>With few users nothing can be proven, but a step that looks this bad must not pass.</summary>
internal static class UnprovenConcerns
{
    private const int MinLatestErrors = 3;
    private const double FailingErrorRate = 0.5;
    private const int MinErrorsInStep = 5;
    private const int MinRequestsForRate = 20;
    private const double MinServerErrorMargin = 0.05;

    /// <summary>Whoever is to blame, this is no time to move on.</summary>
    public static Concern? InLatest(Answers service, bool isLegacyDown)
    {
        if (service is not { ServerErrors: >= MinLatestErrors, ServerErrorRate: >= FailingErrorRate })
        {
            return null;
        }

        var legacyToo = isLegacyDown ? ", and so is legacy" : "";
        return new Concern($"The service is failing most of its latest requests{legacyToo}.", IsProven: false);
    }

    public static Concern? InStep(StepFigures figures, Baseline usual, GuardConfig config)
    {
        var service = figures.Service.Answers;
        var legacy = figures.Legacy.Answers;
        var hasOwnRates = legacy.Ended >= MinRequestsForRate;
        var serverErrorRate = hasOwnRates ? legacy.ServerErrorRate!.Value : usual.ServerErrorRate;
        var clientErrorRate = hasOwnRates ? legacy.ClientErrorRate!.Value : usual.ClientErrorRate;
        var serverErrorMargin = Math.Max(MinServerErrorMargin, config.MaxErrorRate);
        return FarAboveLegacy("failed", service.ServerErrors, serverErrorRate, serverErrorMargin)
            ?? FarAboveLegacy("answered 4xx to", service.ClientErrors, clientErrorRate, config.MaxClientErrorRate);

        Concern? FarAboveLegacy(string verb, long errors, double legacyRate, double margin)
        {
            var rate = (double)errors / service.Ended;
            if (errors >= MinErrorsInStep && rate > (config.ErrorRatio * legacyRate) + margin)
            {
                return new Concern(
                    $"In this step the service has {verb} {Figures.Share(rate)} of "
                        + $"{Figures.Count(service.Ended, "request")}; legacy's rate is {Figures.Share(legacyRate)}.",
                    IsProven: false
                );
            }

            return null;
        }
    }
}
