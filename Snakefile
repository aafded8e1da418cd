from presspulse.pipeline import RULES


include: RULES


rule all:
    input:
        TARGETS,
