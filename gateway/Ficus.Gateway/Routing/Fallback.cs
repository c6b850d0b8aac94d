using Ficus.Core.Stages;
using Ficus.Gateway.Backends;
using Ficus.Gateway.Http;

namespace Ficus.Gateway.Routing;

/// <summary>The rule for when legacy may answer a request that the service has failed.</summary>
internal static class Fallback
{
    /// <param name="context">The request.</param>
    /// <param name="result">How the call to the service ended.</param>
    /// <param name="isEnabled">Whether the service's settings allow fallbacks.</param>
    /// <param name="isOwnerOnly">Whether only the owner of the route's data may answer.</param>
    /// <param name="currentStage">The route's stage now. It may have changed while the service was failing.</param>
    public static bool IsAllowed(
        HttpContext context,
        ForwardResult result,
        bool isEnabled,
        bool isOwnerOnly,
        Stage? currentStage
    )
    {
        if (!isEnabled || !result.IsBackendFailure())
        {
            return false;
        }

        var mayLegacyAnswer = !isOwnerOnly && currentStage != Stage.Decommissioned;
        return mayLegacyAnswer && CanSendAgain(context, result);
    }

    private static bool CanSendAgain(HttpContext context, ForwardResult result)
    {
        // A body is streamed, not kept, so it is gone once the service has read any of it.
        var isBodyIntact = !context.HasBody() || result.SentNothing();
        return RequestTraits.IsSafe(context.Request.Method) && isBodyIntact && !context.Response.HasStarted;
    }
}
