"""The open-source peer, Egret with HiGHS. Nothing here imports the product."""
