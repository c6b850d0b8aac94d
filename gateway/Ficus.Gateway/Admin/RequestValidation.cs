using Ficus.AdminApi.Requests;
using Ficus.Core.Stages;
using Ficus.Core.Text;
using Ficus.Gateway.Access;
using Ficus.Gateway.Changes;

namespace Ficus.Gateway.Admin;

/// <summary>Checks the admin API's requests, and turns them into what the gates take.</summary>
internal static class RequestValidation
{
    private const int MaxActorLength = 100;
    private const int MaxReasonLength = 1000;

    /// <exception cref="BadHttpRequestException">The reason is missing, or it or the actor is too long.</exception>
    public static ChangeTerms ToTerms(this ChangeRequest? request, AdminUser user)
    {
        request ??= new();
        if (request.Force && string.IsNullOrWhiteSpace(request.Reason))
        {
            throw new BadHttpRequestException("Forcing a gate needs a reason, which goes into the audit.");
        }

        if (request.Reason?.Length > MaxReasonLength)
        {
            throw new BadHttpRequestException($"A reason has at most {MaxReasonLength} characters.");
        }

        if (request.Actor?.Length > MaxActorLength)
        {
            throw new BadHttpRequestException($"An actor has at most {MaxActorLength} characters.");
        }

        var claimedActor = string.IsNullOrWhiteSpace(request.Actor) ? "api" : request.Actor;
        var reason = request.Reason is null ? null : UserText.Printable(request.Reason);
        return new(user.Name ?? UserText.Printable(claimedActor), reason, request.Force, request.ExpectedVersion);
    }

    /// <exception cref="BadHttpRequestException">The request describes no valid flag.</exception>
    public static Change ToChange(this RolloutRequest request)
    {
        if (request.Auto == request.Percent.HasValue)
        {
            throw new BadHttpRequestException("A rollout needs either 'percent' or 'auto'.");
        }

        var flag = new Flag
        {
            Percent = request.Percent ?? 0,
            Users = request.Users,
            Groups = request.Groups,
            ExcludedUsers = request.ExcludedUsers,
            ExcludedGroups = request.ExcludedGroups,
        };
        if (flag.FindFault() is { } fault)
        {
            throw new BadHttpRequestException(fault);
        }

        if (request.Auto)
        {
            return new Change.Auto(flag, request.ClearTargets);
        }

        return new Change.Rollout(flag, request.ClearTargets);
    }
}
